// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"

#include "dsp/require.h"
#include <algorithm>
#include <numeric>

namespace gr::coop::kernel {

schedule schedule_of(const network& net)
{
    std::vector<int> relays(std::max(net.relays, 0));
    std::iota(relays.begin(), relays.end(), 0);

    schedule plan{.slots = {{.senders = {node_id::source},
                             .listeners = relays,
                             .frames = net.frames_per_turn}}};
    if (net.direct || relays.empty())
        plan.slots.front().listeners.push_back(node_id::destination);
    if (relays.empty())
        return plan;

    const auto add_slot = [&](int place, std::vector<int> senders) {
        plan.slots.push_back({.hop = 1,
                              .place = place,
                              .senders = std::move(senders),
                              .listeners = {node_id::destination},
                              .frames = net.frames_per_turn});
    };
    if (net.access == "slotted") {
        plan.staggered = true;
        for (const int relay : relays)
            add_slot(relay, {relay});
    } else {
        add_slot(0, relays);
    }
    return plan;
}

bool time_slot::has_sender(int node) const { return std::ranges::count(senders, node) > 0; }

bool time_slot::has_listener(int node) const { return std::ranges::count(listeners, node) > 0; }

std::vector<time_slot> schedule::copies() const
{
    std::vector<time_slot> heard;
    for (const bool direct : {false, true})
        for (const time_slot& slot : slots)
            if (slot.from_source() == direct && slot.has_listener(node_id::destination))
                heard.push_back(slot);
    return heard;
}

std::vector<int> schedule::links() const
{
    std::vector<int> senders;
    for (const time_slot& slot : copies())
        senders.insert(senders.end(), slot.senders.begin(), slot.senders.end());
    std::ranges::sort(senders, {},
                      [](int node) { return std::pair(node == node_id::source, node); });
    return senders;
}

const time_slot& schedule::slot_of(int sender) const
{
    const auto found = std::ranges::find_if(
        slots, [=](const time_slot& slot) { return slot.has_sender(sender); });
    if (found == slots.end())
        refuse("this network has no relay " + std::to_string(sender));
    return *found;
}

int schedule::most_senders() const
{
    std::size_t most = 0;
    for (const time_slot& slot : slots)
        most = std::max(most, slot.senders.size());
    return static_cast<int>(most);
}

std::int64_t schedule::spread(const frame_timing& timing) const
{
    return slots.back().place * timing.slot;
}

bool schedule::hears_source() const
{
    return slot_of(node_id::source).has_listener(node_id::destination);
}

bool schedule::has_lone_copy() const { return !staggered && copies().size() == 1; }

} // namespace gr::coop::kernel
