// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/soft_detector.h"
#include "single_carrier/track/gain_tracker.h"
#include "single_carrier/waveform/code_matrix.h"
#include "single_carrier/waveform/field_layout.h"
#include <optional>

namespace gr::coop::kernel {

/*!
 * One relay's part in DSTBC's expectation propagation (see dstbc_detector.cc): the messages
 * between the source's symbols s and what the detector observes of this relay,
 *
 *   z[n] = g[n] x[n] + noise,   x = Omega s
 *
 * It holds a prior for s of mean m and variance v, and for each gain a mean g[n] and a variance
 * e[n]. With x' = Omega m and w[n] = 1 / (|g[n]|^2 v + e[n] + noise):
 *
 *   expect       g[n] x'[n], with the variance mean(|g|^2 v + e)
 *   refit_gains  gain_tracker on z conj(x'), with that variance added to the data's noise
 *   infer        precision p = sum(|g|^2 w) / sum((e + noise) w)
 *                extrinsic = m + Omega^H (conj(g) w (z - g x')) / mean(|g|^2 w)
 *   set_prior    from the decisions' mean a and precision c, which all relays led to:
 *                v <- 1 / (c - p),  m <- v (c a - p extrinsic), damped
 *
 * For a known, constant gain, infer is p = |g|^2 / noise and extrinsic = Omega^H (z / g).
 *
 * Each message leaves out what its receiver told the sender. So the gain is fitted to an x'
 * that did not come from the same noise, and cannot confirm its own error. While the gain's
 * phase is uncertain its mean shrinks and the rest counts as noise: the symbols rest on the
 * start of the data at first, and on more of it in each round.
 *
 * That needs a code which mixes the whole frame. With a short one, such as Alamouti's, the gain
 * is fitted to the soft decisions themselves, by expectation maximisation. Decisions made with
 * a wrong phase would confirm it, so the fit takes in more of the frame with each round.
 */
class dstbc_branch
{
public:
    dstbc_branch(const network& net, int relay);

    //! Starts from this gain, knowing nothing of the data. `cfo_deviation` is link_estimate's.
    void start(const gain_tone& steady, double cfo_deviation = 0);
    const gain_tone& fitted() const { return d_fitted; }
    const_samples gains() const { return d_gains; }
    //! The training, then x'.
    const_samples field() const { return d_field; }
    void scale_gains(std::complex<double> factor);
    void apply_motion(const array_shape& shape);

    //! The expected gain[n] x[n]. Also sets uncertainty(), the variance about it in the data.
    const_samples expect();
    float uncertainty() const { return d_uncertainty; }

    //! `residual` is the signal less expect(); it has noise of these variances on top.
    void observe(const_samples residual, float data_noise, float training_noise);
    //! By how many symbols that residual says the pulse is later than it was taken to be.
    float delay_error(const_samples residual);
    void refit_gains();

    void infer();
    //! This relay's estimate of s, times precision().
    const_samples extrinsic() const { return d_extrinsic; }
    float precision() const { return d_precision; }

    /*!
     * Takes the soft decisions, of this precision, that all relays' estimates led to. `damping`
     * is the share of the change that is taken.
     */
    void set_prior(const_samples means, float certainty, float damping);
    //! Call before set_prior(), to model the relay's own carrier error.
    void refit_residual_offset(const_samples means, float certainty);

    //! x for these symbols.
    void encode(const_samples symbols, sample* sent);

    //! The estimate of s, times |gain|^2 / noise(), if the gain were this tone.
    const_samples infer_with(const gain_tone& steady);
    float noise() const { return d_noise; }

private:
    void correlate_decisions();
    void rotate_by_offset(const_samples symbols, double sign, sample* out) const;

    field_layout d_layout;
    std::unique_ptr<code_matrix> d_code;
    gain_tracker d_tracker;
    std::vector<float> d_slope_taps;

    gain_tone d_fitted{};
    sample_buffer d_gains;
    real_buffer d_gain_variances; //!< variance of each gain
    bool d_constant = false;      //!< every gain is d_fitted.gain, with no variance
    float d_power = 0;            //!< mean of |gain|^2 and gain_variance, over the data
    double d_residual_offset = 0; //!< the relay's own carrier error, cycles a symbol

    sample_buffer d_prior;       //!< of s, from the constellation and the other relays
    float d_variance = 1;        //!< of that prior
    std::vector<sample> d_field; //!< the training, then the prior as x'
    sample_buffer d_expected;
    float d_uncertainty = 0;

    sample_buffer d_observed; //!< gain * x + noise
    float d_noise = 1;
    float d_training_noise = 1;
    sample_buffer d_extrinsic;
    float d_precision = 0;

    bool d_short_code;
    sample_buffer
        d_decided; //!< with a short code: x for the soft decisions, once there are any
    float d_decided_variance = 0;
    int d_trusted = 0; //!< symbols from the frame's start whose decisions the gain is fitted to

    std::optional<gain_tone> d_tried;
    sample_buffer d_trial;
    sample_buffer d_work;
    sample_buffer d_slopes;
    real_buffer d_weights;
};

} // namespace gr::coop::kernel
