// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/turn_assembler.h"

#include "nodes/copies/finder_stage.h"
#include "nodes/copies/open_frames.h"
#include "nodes/copies/slot_search.h"
#include "schemes/table.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/coop/kernel/source.h>
#include <optional>

namespace gr::coop::kernel {
namespace {

//! Where a copy stands in its sender's train.
struct train_place {
    std::size_t slot = 0; //!< the first that it may be from
    std::int64_t offset = 0;
    int sequence = 0;
};

struct unnumbered_copy {
    train_place place; //!< with the number that it seems to bear
    burst_copy copy;
};

class turn_assembler : public finder_stage<typed_finder, copy_finder>
{
public:
    turn_assembler(const network& net,
                   std::unique_ptr<copy_finder> copies,
                   copy_decoders readers)
        : finder_stage(std::move(copies)), d_timing(timing_of(net)),
          d_slots(schedule_of(net).copies()), d_names_relays(traits_of(net).names_relays),
          d_spread(schedule_of(net).spread(d_timing)),
          d_jitter(std::max<std::int64_t>(std::llround((2 * net.max_delay + 2) * net.sps),
                                          net.prefix)),
          d_slack(std::int64_t{net.slot_guard} * net.sps + d_timing.spacing / 2),
          d_readers(std::move(readers)), d_frames(schedule_of(net))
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
        bool more = true;
        while (more && !is_first_closed()) {
            more = earlier().next(d_copy);
            give_up_numbering(more ? d_copy.offset : earlier().settled(), !more && d_finished);
            if (more)
                take_copy();
        }
        if (d_frames.empty() || !(d_finished || is_first_closed()))
            return false;
        d_frames.deliver(found);
        return true;
    }

    std::int64_t settled() const override
    {
        return d_frames.earliest(numbered_until() - d_spread - d_slack);
    }

    void reset() override
    {
        earlier().reset();
        d_frames.clear();
        d_unnumbered.clear();
        d_train.reset();
        d_finished = false;
    }

private:
    //! Every copy before this offset is in its frame.
    std::int64_t numbered_until() const
    {
        return d_unnumbered.empty() ? earlier().settled() : d_unnumbered.front().place.offset;
    }

    bool is_first_closed() const
    {
        return !d_frames.empty() &&
               numbered_until() > d_frames.front().burst.offset + d_spread + d_slack;
    }

    //! The number of the copy at `other`, if it is of the same train as `known`.
    std::optional<int> number_in_train(const train_place& known, const train_place& other) const
    {
        const std::int64_t distance = other.offset - known.offset;
        const std::int64_t steps =
            std::llround(static_cast<double>(distance) / static_cast<double>(d_timing.spacing));
        const std::int64_t place = known.sequence % d_timing.frames + steps;
        if (other.slot != known.slot || steps == 0 || place < 0 || place >= d_timing.frames ||
            known.sequence + steps >= source::sequence_modulus ||
            std::abs(distance - steps * d_timing.spacing) > d_jitter)
            return std::nullopt;
        return static_cast<int>(known.sequence + steps);
    }

    void take_copy()
    {
        train_place place{.slot = earliest_slot(d_slots, d_copy), .offset = d_copy.offset};
        const time_slot& slot = d_slots[place.slot];
        name_links(slot, d_copy);
        if (const auto number = d_train ? number_in_train(*d_train, place) : std::nullopt) {
            place.sequence = *number;
        } else {
            (slot.from_source() ? d_readers.direct : d_readers.relayed)->decode(d_copy, d_read);
            place.sequence = d_read.contents.sequence;
            const auto agrees = [&](const unnumbered_copy& other) {
                return number_in_train(place, other.place) == other.place.sequence;
            };
            if (!d_read.contents.crc_ok && std::ranges::none_of(d_unnumbered, agrees)) {
                d_unnumbered.push_back({place, d_copy});
                return;
            }
            number_earlier_copies(place);
        }
        d_train = place;
        file(place, d_copy);
    }

    void number_earlier_copies(const train_place& known)
    {
        d_unnumbered.remove_if([&](unnumbered_copy& other) {
            const auto number = number_in_train(known, other.place);
            if (number)
                file({other.place.slot, other.place.offset, *number}, other.copy);
            return number.has_value();
        });
    }

    //! For the copies whose trains have ended by `now`, or for all.
    void give_up_numbering(std::int64_t now, bool all)
    {
        const std::int64_t train = (d_timing.frames - 1) * d_timing.spacing + d_jitter;
        while (!d_unnumbered.empty() && (all || now - numbered_until() > train)) {
            auto& [place, copy] = d_unnumbered.front();
            for (const open_frame& frame : d_frames)
                if (std::abs(lateness(place, frame.burst.offset)) <= d_jitter)
                    place.sequence = frame.sequence;
            file(place, copy);
            d_unnumbered.pop_front();
        }
    }

    //! Of the frame, if the copy came on time in this slot.
    std::int64_t frame_offset(std::size_t slot, std::int64_t offset) const
    {
        return offset - d_slots[slot].start(d_timing) + d_timing.turnaround;
    }

    //! Relays that do not name themselves are told apart by their time alone.
    std::size_t slot_in(const train_place& place, std::int64_t offset_of_frame) const
    {
        const auto error = [&](std::size_t slot) {
            return std::abs(frame_offset(slot, place.offset) - offset_of_frame);
        };
        std::size_t best = place.slot;
        for (std::size_t slot = best + 1; !d_names_relays && slot < d_slots.size(); ++slot)
            if (d_slots[slot].hop == d_slots[best].hop && error(slot) < error(best))
                best = slot;
        return best;
    }

    std::int64_t lateness(const train_place& place, std::int64_t offset_of_frame) const
    {
        return frame_offset(slot_in(place, offset_of_frame), place.offset) - offset_of_frame;
    }

    open_frame& frame_for(const train_place& place)
    {
        std::int64_t offset = frame_offset(place.slot, place.offset);
        for (open_frame& frame : d_frames) {
            const std::int64_t due =
                frame.burst.offset + (place.sequence - frame.sequence) * d_timing.spacing;
            const std::int64_t late = lateness(place, due);
            if (frame.sequence / d_timing.frames != place.sequence / d_timing.frames ||
                std::abs(late) > d_slack)
                continue;
            if (frame.sequence == place.sequence)
                return frame;
            // A turn's frames keep their order, whichever train brought each of them first.
            offset = std::abs(late) <= d_jitter ? due + late : due;
        }
        open_frame& frame = d_frames.open(offset);
        frame.sequence = place.sequence;
        return frame;
    }

    void file(const train_place& place, burst_copy& copy)
    {
        open_frame& frame = frame_for(place);
        const std::size_t slot = slot_in(place, frame.burst.offset);
        name_links(d_slots[slot], copy);
        frame.offer(slot, copy);
    }

    frame_timing d_timing;
    std::vector<time_slot> d_slots; //!< by copy
    bool d_names_relays;
    // In samples.
    std::int64_t d_spread;
    std::int64_t d_jitter; //!< of a copy within its train
    std::int64_t d_slack;  //!< of one train against another

    copy_decoders d_readers;
    decoded_burst d_read;
    burst_copy d_copy;
    std::optional<train_place> d_train;      //!< the last copy whose number is known
    std::list<unnumbered_copy> d_unnumbered; //!< earliest first; no older than a train
    open_frames d_frames;
    bool d_finished = false;
};

} // namespace

std::unique_ptr<typed_finder> make_turn_assembler(const network& net,
                                                  std::unique_ptr<copy_finder> copies,
                                                  copy_decoders readers)
{
    return std::make_unique<turn_assembler>(net, std::move(copies), std::move(readers));
}

} // namespace gr::coop::kernel
