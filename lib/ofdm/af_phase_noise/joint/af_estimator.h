// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/af_phase_noise/joint/link_tracker.h"
#include <memory>

namespace gr::coop::kernel::ofdm {

//! The two training blocks of an amplifying relay's burst, and where to look for the links.
struct af_training {
    block source; //!< spectrum of the block that crosses both hops
    block relay;  //!< spectrum of the relay's own block
    tap_window first_hop;
    tap_window second_hop;
    //! The hops fill their windows. If not, an estimator may find the cascade alone.
    bool exact_taps = true;
    double max_cfo = 0.5;         //!< of the second hop
    double max_first_hop_cfo = 1; //!< what the source's block has beyond that

    tap_window cascade() const
    {
        return {first_hop.first + second_hop.first, first_hop.count + second_hop.count - 1};
    }
};

//! Each block's time starts at its own first sample. The relay's gain is part of the first hop.
struct af_estimate {
    link_state link; //!< from source to destination
    std::vector<precise> first_hop_taps;
    std::vector<precise> second_hop_taps;
    double second_hop_cfo = 0;
    real_buffer phase; //!< during the source's block
    int iterations = 0;
};

class af_estimator
{
public:
    virtual ~af_estimator() = default;
    //! Estimates from the blocks times `scale`, which should bring them near unit power.
    virtual void estimate(sample_rows source_block,
                          sample_rows relay_block,
                          float scale,
                          af_estimate& result) = 0;
};

/*!
 * The joint MAP estimate in O(N log N), on the model of Wang, Mehrpouyan, Tao and Hua, (18) and
 * (19), with first hop h, second hop g, and * for cyclic convolution:
 *
 *   relay's block:   y = carrier_2  exp(j phase_2)  (g * x_relay)                + noise
 *   source's block:  y = carrier_12 exp(j phase_12) (g * (h * x_source + noise)) + noise
 *
 * 1. A link_estimator finds g, its offset and the destination's noise from the relay's block.
 * 2. Another finds the cascade h * g from the source's block, with g colouring the forwarded
 *    noise, and with the first one's phase noise as a prior.
 * 3. With `exact_taps`, Gauss-Newton steps split the cascade into h and g. This takes one row.
 *
 * Unlike the paper's Algorithm 1, it finds the noises and the phase-noise variance itself.
 * Without `with_phase_noise`, it is the estimate of a receiver that ignores phase noise.
 */
std::unique_ptr<af_estimator> make_joint_estimator(const af_training& training,
                                                   bool with_phase_noise);

} // namespace gr::coop::kernel::ofdm
