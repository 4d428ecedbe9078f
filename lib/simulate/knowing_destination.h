// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/schedule.h"
#include "schemes/direct_path.h"
#include "simulate/network_run.h"

namespace gr::coop::kernel {

//! Builds a frame's copies from the true links.
class knowing_destination
{
public:
    explicit knowing_destination(const network_run& run);

    //! Those that it listens to, by copy.
    const std::vector<time_slot>& slots() const { return d_slots; }
    //! Whether anybody sent in the slot of this copy.
    bool is_used(const known_frame& frame, std::size_t copy) const;

    //! Returns the matched-filter SNR, or a negative number where there is no such bound.
    double hear(const known_frame& frame, std::size_t copy, burst_copy& heard);

private:
    double d_noise_var;
    std::vector<time_slot> d_slots;
    std::unique_ptr<genie> d_relays;
    direct_genie d_source;
    std::vector<path_truth> d_paths;
};

} // namespace gr::coop::kernel
