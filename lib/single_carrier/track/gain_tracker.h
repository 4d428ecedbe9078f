// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::coop::kernel {

/*!
 * Follows one link's gain g[n] through a frame, from z[n] = g[n] x[n] + noise, where the
 * symbols x are known or softly decided. All work is on sums over short segments m, in which g
 * is taken as constant:
 *
 *   c_m = sum z conj(x) / noise_var,  w_m = sum |x|^2 / noise_var,  so  c_m ~ CN(w_m g_m, w_m)
 *
 * A steady link is a tone, g[n] = G exp(j 2 pi f n). With C(f) = sum_m c_m exp(-j 2 pi f n_m)
 * and W = sum_m w_m, its maximum-likelihood estimate is
 *
 *   f = argmax |C(f)|^2    by an FFT and one Newton step
 *   G = C(f) / W
 *
 * The error in f leaves segment m a phase variance v_m = (m - centre)^2 / (2 |G|^2 W spread),
 * where centre and spread are the mean and variance of m under the weights. The posterior mean
 * is then g exp(-v_m / 2). For a weak link, whose posterior of f is wide or has several peaks,
 * it is the mean of the tones of all bins, each weighted by exp(|C(f)|^2 / W).
 *
 * Earlier bursts may have given f a prior, normal about 0. The fit then stays near 0, and its
 * phase variances shrink, unless a peak elsewhere is far likelier.
 *
 * Where the tone leaves more than noise would, G becomes a random walk, G_m = G_(m-1) + CN(0,
 * q), which covers phase noise and slow fading. A Kalman filter with variance P takes
 *
 *   innovation = c_m - w_m G,  P <- P / (1 + w_m P),  G <- G + P innovation,  P <- P + q
 *
 * Its innovations give the likelihood of q, and a Rauch-Tung-Striebel pass smooths the best.
 *
 * The method is ours, from those textbook parts; none of the papers tracks within a frame.
 */
class gain_tracker
{
public:
    //! Symbols. A tone of 0.01 cycles a symbol loses only 0.4 dB in a sum this long.
    static constexpr int segment = 16;

    //! `max_frequency` is in cycles a symbol, below 0.5 / segment. At 0, f stays 0.
    gain_tracker(int symbols, double max_frequency);

    int segments() const { return static_cast<int>(d_weights.size()); }

    //! The prior's deviation of f, in cycles a symbol; 0 if there is none.
    void expect_frequency(double deviation);

    //! By segment, for the caller to fill: the sums of z conj(x) / noise and of |x|^2 / noise.
    mutable_samples correlations() { return mutable_samples(d_correlations).first(segments()); }
    std::span<float> weights() { return d_weights; }

    //! Fills the segments from per-symbol terms.
    void gather(const_samples correlations, std::span<const float> weights);

    //! The likeliest gain, or the posterior mean, which shrinks where the phase is uncertain.
    enum class answer { likeliest, mean };
    void fit(answer wanted);

    //! One gain a symbol.
    void trajectory(mutable_samples gains) const;
    //! By segment: the mean squared error of trajectory().
    std::span<const float> variances() const { return d_variances; }

    double frequency() const { return d_frequency; }
    //! The tone's gain at symbol 0.
    std::complex<double> gain() const { return d_gain; }
    //! The log-likelihood ratio of the tone against no signal.
    double evidence() const { return std::norm(d_gain) * d_weight; }
    bool wanders() const { return d_wanders; }

private:
    void find_tone();
    void step_from(double frequency, double prior);
    void derotate();
    double phase_variance(int m) const;
    void hold_tone(answer wanted);
    void average_tones();
    bool follow_walk();
    double filter_walk(float step_variance);

    int d_reach; //!< bins to either side of 0
    fft d_fft;
    sample_buffer d_correlations;
    real_buffer d_weights;
    sample_buffer d_spectrum;
    sample_buffer d_mixture;
    sample_buffer d_derotated;
    sample_buffer d_means; //!< by segment, without the tone's rotation
    real_buffer d_variances;

    //! Of the prior, as `evidence() * d_spread` is of the likelihood. 0 without one.
    double d_prior = 0;
    bool d_follows_prior = false;
    double d_frequency = 0;
    std::complex<double> d_gain;
    double d_weight = 0;
    double d_centre = 0; //!< of the weights, in segments
    double d_spread = 0; //!< their variance about it
    bool d_wanders = false;
};

} // namespace gr::coop::kernel
