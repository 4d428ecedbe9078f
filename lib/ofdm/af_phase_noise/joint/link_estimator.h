// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/af_phase_noise/joint/link_tracker.h"
#include "ofdm/common/carrier_search.h"

namespace gr::coop::kernel::ofdm {

/*!
 * A link's response, carrier offset, phase noise and noise, from training blocks alone.
 *
 * It starts from carrier_search's offset and zero phase. Each iteration then takes
 * link_tracker's three steps (response, noise, phase), until the phase's step gains less than
 * link_tracker::converged_gain in log-likelihood.
 */
class link_estimator
{
public:
    //! The first of the `training` spectra fills every subcarrier in use.
    link_estimator(const std::vector<block>& training,
                   int stride,
                   tap_window window,
                   bool trim,
                   bool with_phase_noise);

    //! Starts on `samples`, with an offset within `range` of `centre`.
    void start(sample_rows samples, float scale, double centre, double range);
    //! The same, for what a relay forwards over `second_hop` together with its own noise.
    void start(sample_rows samples,
               float scale,
               double centre,
               double range,
               const link_state& second_hop);

    //! Fits noise and phase to the tracker's response. Returns false once little has changed.
    bool follow_response();
    //! Alternates that with a fit of the response. Returns the iterations.
    int converge();

    link_tracker tracker;

private:
    void begin(sample_rows samples, float scale, double centre, double range);

    carrier_search d_search;
    bool d_with_phase_noise;
    float d_spare_samples; //!< of a block, once the taps are fitted
    float d_known_noise = 0;
    float d_known_samples = 0;
};

} // namespace gr::coop::kernel::ofdm
