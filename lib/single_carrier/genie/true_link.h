// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "single_carrier/waveform/field_layout.h"

namespace gr::coop::kernel {

//! What a burst met on its way, in the terms of link_estimate but with paths at any delay.
struct true_link {
    double cfo = 0;
    /*!
     * The paths at equal steps from the first symbol to the last, or once if they hold still.
     * Their delays count from sample 0.
     */
    std::vector<std::vector<channel_path>> paths;
    std::vector<sample> gains; //!< a factor for each symbol, or none
    double clock_error = 0;
    double drift = 0; //!< symbols by which that moves the delay, over the whole burst
};

//! Symbols by which the middle of a hop's power is late.
double mean_delay(const channel_state& hop);

//! For a burst that left with its sample 0 at `sent_at`, against a sample 0 at `offset`.
true_link across(const field_layout& layout,
                 const link_truth& hop,
                 std::int64_t sent_at,
                 std::int64_t offset);

//! Two hops joined by a relay that sends what it heard `advance` symbols earlier.
true_link in_cascade(const true_link& first, double advance, const true_link& second);

//! The link times `factor`, as a receiver takes it.
link_estimate
as_estimate(const true_link& truth, std::complex<double> factor, const pulse& shaping);

} // namespace gr::coop::kernel
