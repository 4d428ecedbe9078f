// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/af_phase_noise/joint/phase_smoother.h"
#include "ofdm/af_phase_noise/joint/response_fit.h"
#include "ofdm/common/links.h"

namespace gr::coop::kernel::ofdm {

struct tracker_setup {
    real_buffer used; //!< 1 on the subcarriers that carry something, 0 elsewhere
    int stride;
    int blocks;
    tap_window window;
    bool trim;                  //!< the taps may fill only a part of the window
    float cfo_deviation = 0.3F; //!< of the offset given to start(): above a search's step
};

/*!
 * The steps of a joint MAP estimate of a link_state, from blocks whose spectra X are known or
 * softly decided, with variance V. Y is the received spectrum less carrier and phase, H the
 * response, and p one over each subcarrier's noise, which is noise_var + forwarded_var colour.
 *
 *   response  response_fit, on the sums over blocks of (|X|^2 + V) p and of Y conj(X) p
 *
 *   noise     With the residual energy e = sum over blocks of |Y - H X|^2 + |H|^2 V, each of
 *             the two variances takes the likelihood's fixed-point step, which keeps it
 * positive: variance <- variance sum(colour p^2 e) / sum(colour p n) The colour of noise_var is
 * 1, and n is the blocks less what the fits took.
 *
 *   phase     With z the samples less carrier and phase, s = IDFT(H X) and
 *             r = IDFT(p (Y - H X)), a Newton step with a diagonal curvature c measures
 *               phase + 2 Im(r conj(z)) / weight,  with weight = c |s|^2
 *             at each sample. phase_smoother turns those into the phase and the offset.
 *
 * Several antennas' rows each have their own Y and H. Their measurements of the phase add. Only
 * the residual along H holds forwarded noise, so the rest of it measures noise_var alone.
 *
 * The posterior is that of Wang, Mehrpouyan, Tao and Hua, (23). The steps are ours, and cost
 * O(N log N) a block.
 */
class link_tracker
{
public:
    //! In log-likelihood, a block: a tenth of what one unknown gains from noise alone.
    static constexpr float converged_gain = 0.05F;

    explicit link_tracker(const tracker_setup& setup);

    link_state state;
    std::vector<block> sent;                //!< spectra: the caller's, or their posterior means
    std::vector<real_buffer> sent_variance; //!< their posterior variances
    real_buffer phase;     //!< block after block, beyond the offset given to start()
    real_buffer precision; //!< one over each subcarrier's noise

    //! Block m's spectrum, with carrier and phase taken out.
    const block& received(int m, int row) const { return d_rows[row].received[m]; }

    //! `samples` hold the first block at 0, and are multiplied by `scale`. Keeps `state`.
    void start(sample_rows samples, float scale);
    //! Call after a change of the noise in `state`.
    void refresh_precision();
    //! Updates received() after a change of its phase.
    void analyse(int m);

    void fit_response();
    //! state.noise_var was measured before from `known_samples` complex samples.
    void fit_noise(float known_noise, float known_samples);
    //! A Newton step on phase and offset. Returns the gain in log-likelihood that it expects.
    float fit_phase(bool with_phase_noise);

    //! Leaves in `phase` only what state.cfo does not explain, with its mean in the response.
    void settle();

    //! This link has `part`'s oscillators and perhaps more: most likely up to twice its phase
    //! noise.
    void expect_phase_noise_of(const link_tracker& part);

    const response_fit& normal_equations() const { return d_fit; }

private:
    struct row_blocks {
        std::vector<block> samples;   //!< less the offset given to start()
        std::vector<block> corrected; //!< less the phase too
        std::vector<block> received;
    };

    //! Fills d_residual_energy along the response. Returns the energy across it.
    float measure_residual();
    void measure_phase(int m);

    tracker_setup d_setup;
    int d_size;
    dft d_dft;
    response_fit d_fit;
    phase_smoother d_smoother;
    std::vector<row_blocks> d_rows;
    real_buffer d_power; //!< of the response, over all rows
    real_buffer d_colour;
    real_buffer d_residual_energy;
    real_buffer d_former_phase;
    block d_spectrum;
    block d_expected;
    block d_whitened;
    double d_start_cfo = 0;
    float d_tap_freedom = 0;
    float d_phase_freedom = 0;
};

} // namespace gr::coop::kernel::ofdm
