// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/estimate/gauss_newton.h"
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

/*!
 * What an ordinary radio makes of a burst: it estimates the strongest sender alone, and all
 * others are noise to it. It is told which that is, where to start, and any echoes.
 */
class capture
{
public:
    explicit capture(const network& net);

    //! Valid until the next call.
    const burst_copy& strongest_alone(const burst_copy& heard);

private:
    training_model d_model;
    gauss_newton d_fitter;
    sample_buffer d_residual;
    burst_copy d_captured;
};

//! The place of the strongest active link; 0 if there is none.
std::size_t strongest_sender(std::span<const link_estimate> links);

} // namespace gr::coop::kernel
