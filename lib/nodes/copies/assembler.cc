// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/assembler.h"

#include "nodes/copies/finder_stage.h"
#include "nodes/copies/open_frames.h"
#include "nodes/copies/slot_search.h"
#include "schemes/table.h"
#include <algorithm>
#include <limits>

namespace gr::coop::kernel {
namespace {

//! A weaker copy may yet prove to be noise.
constexpr double certain_snr = 2;
constexpr double empty_slot = open_frame::empty_slot;

//! The offsets from `first` up to, and without, `end`.
struct offset_range {
    std::int64_t first = 0;
    std::int64_t end = std::numeric_limits<std::int64_t>::min();
};

class assembler : public finder_stage<typed_finder, copy_finder>
{
public:
    assembler(const network& net, std::unique_ptr<copy_finder> copies)
        : finder_stage(std::move(copies)), d_timing(timing_of(net)),
          d_slots(schedule_of(net).copies()), d_last_hop(d_slots.front().hop),
          d_lone(schedule_of(net).has_lone_copy()), d_names_relays(traits_of(net).names_relays),
          d_slack((d_timing.burst + std::int64_t{net.guard + net.slot_guard} * net.sps) / 2),
          d_open(schedule_of(net))
    {
    }

    void finish() override
    {
        earlier().finish();
        d_finished = true;
    }

    void hurry(bool hurried) override { earlier().hurry(hurried); }

    bool next(typed_burst& found) override
    {
        while (!is_first_closed() && earlier().next(d_copy))
            take_copy();
        if (d_open.empty() || !(d_finished || is_first_closed()))
            return false;
        d_open.deliver(found);
        return true;
    }

    std::int64_t settled() const override { return d_open.earliest(earlier().settled()); }

    void reset() override
    {
        earlier().reset();
        d_open.clear();
        d_finished = false;
    }

private:
    //! The slots of one hop, which lie side by side in d_slots.
    std::pair<std::size_t, std::size_t> slots_of(int hop) const
    {
        const auto first =
            std::ranges::lower_bound(d_slots, hop, std::greater(), &time_slot::hop);
        const auto end =
            std::ranges::upper_bound(d_slots, hop, std::greater(), &time_slot::hop);
        return {first - d_slots.begin(), end - d_slots.begin()};
    }

    std::span<const double> snrs_of(const open_frame& frame, int hop) const
    {
        const auto [first, end] = slots_of(hop);
        return std::span(frame.snrs).subspan(first, end - first);
    }

    //! Where a copy of `hop` may start, as the frame's best copy of `known_hop` tells it.
    offset_range window(const open_frame& frame, int known_hop, int hop) const
    {
        const auto snrs = snrs_of(frame, known_hop);
        if (snrs.empty() || std::ranges::max(snrs) == empty_slot ||
            (known_hop == d_last_hop && std::ranges::min(snrs) > certain_snr))
            return {};
        const std::size_t earliest = slots_of(known_hop).first;
        const std::size_t best = earliest + (std::ranges::max_element(snrs) - snrs.begin());
        const std::int64_t offset = frame.burst.copies[best].offset;
        const std::int64_t origin =
            offset - d_slots[d_names_relays ? best : earliest].start(d_timing);
        const auto [first, end] = slots_of(hop);
        const std::int64_t last = std::max(origin + d_slots[end - 1].start(d_timing),
                                           offset + (hop > 0 ? d_timing.slot : 0));
        return {hop == known_hop ? offset : origin + d_slots[first].start(d_timing) - d_slack,
                last + d_slack};
    }

    bool belongs_to(const open_frame& frame, int hop, std::int64_t offset) const
    {
        for (int known_hop = 0; known_hop <= hop; ++known_hop)
            if (const auto [first, end] = window(frame, known_hop, hop);
                offset >= first && offset < end)
                return true;
        return false;
    }

    bool is_first_closed() const
    {
        if (d_open.empty())
            return false;
        for (int hop = 0; !d_lone && hop <= d_last_hop; ++hop)
            if (earlier().settled() < window(d_open.front(), hop, d_last_hop).end)
                return false;
        return true;
    }

    open_frame& frame_for(int hop, std::int64_t offset)
    {
        for (open_frame& frame : d_open)
            if (belongs_to(frame, hop, offset))
                return frame;
        return d_open.open(offset + (d_last_hop - hop) * d_timing.turnaround);
    }

    void take_copy()
    {
        std::size_t slot = earliest_slot(d_slots, d_copy);
        const int hop = d_slots[slot].hop;
        open_frame& frame = frame_for(hop, d_copy.offset);
        const auto snrs = snrs_of(frame, hop);
        if (!d_names_relays) // any of the hop's slots will do
            slot += std::ranges::min_element(snrs) - snrs.begin();
        name_links(d_slots[slot], d_copy);
        const bool only_due = std::ranges::max(snrs_of(frame, d_last_hop)) == empty_slot;
        const bool replaces_first = slot == 0 && frame.snrs[slot] != empty_slot;
        const std::int64_t offset = d_copy.offset + (d_last_hop - hop) * d_timing.turnaround;
        if (frame.offer(slot, d_copy) && (only_due || replaces_first))
            frame.burst.offset = offset;
    }

    frame_timing d_timing;
    std::vector<time_slot> d_slots; //!< by copy: the last hop's first
    int d_last_hop;
    bool d_lone;
    bool d_names_relays;
    std::int64_t d_slack;
    burst_copy d_copy;
    open_frames d_open;
    bool d_finished = false;
};

} // namespace

std::unique_ptr<typed_finder> make_assembler(const network& net,
                                             std::unique_ptr<copy_finder> copies)
{
    return std::make_unique<assembler>(net, std::move(copies));
}

} // namespace gr::coop::kernel
