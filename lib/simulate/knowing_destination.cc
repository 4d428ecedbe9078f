// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/knowing_destination.h"

#include "schemes/table.h"
#include <algorithm>

namespace gr::coop::kernel {

knowing_destination::knowing_destination(const network_run& run)
    : d_noise_var(run.noise_var()), d_slots(schedule_of(run.net()).copies()),
      d_relays(find_scheme(run.net().scheme).make_genie(run.net(), run.timing(), run.traits())),
      d_source(run.net(), run.timing())
{
}

bool knowing_destination::is_used(const known_frame& frame, std::size_t copy) const
{
    const time_slot& slot = d_slots[copy];
    if (slot.from_source())
        return std::ranges::any_of(frame.direct.state.paths,
                                   [](const channel_path& path) { return path.gain != 0.0; });
    return std::ranges::any_of(slot.senders,
                               [&](int relay) { return frame.paths[relay].report.forwarded; });
}

double knowing_destination::hear(const known_frame& frame, std::size_t copy, burst_copy& heard)
{
    const time_slot& slot = d_slots[copy];
    if (slot.from_source())
        return d_source.hear(frame.period, frame.direct, d_noise_var, heard);
    d_paths = frame.paths;
    for (int relay = 0; relay < std::ssize(d_paths); ++relay)
        if (!slot.has_sender(relay))
            d_paths[relay].report.forwarded = false;
    return d_relays->at_destination(frame.period, d_paths, d_noise_var, heard);
}

} // namespace gr::coop::kernel
