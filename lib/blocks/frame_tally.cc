// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tally.h"

#include "core/schedule.h"
#include "frame_message.h"
#include <algorithm>

namespace gr::coop {
namespace {

constexpr std::size_t recent_bursts = 32;
//! A late relay's copy is known for one until a turn and this many further frames have come.
constexpr int later_frames = 15;
//! Failed bursts in a row that are tested for being ours. Each test may err, once in 10,000.
constexpr int most_strangers = 8;

//! Copies of a frame lie within its period, and the next turn is this far from its last frame.
std::int64_t copy_reach(const kernel::frame_timing& timing)
{
    return timing.period - timing.start_of(timing.frames - 1) - timing.burst / 2;
}

pmt::pmt_t meta_value(const pmt::pmt_t& frame, const char* key)
{
    return pmt::dict_ref(pmt::car(frame), pmt::intern(key), pmt::PMT_NIL);
}

heard_frame place_of(const pmt::pmt_t& frame)
{
    if (const frame_message* own = frame_message::in(frame))
        return {.sequence = own->result.contents.sequence, .offset = own->received.offset};
    return {.sequence = static_cast<int>(pmt::to_long(meta_value(frame, "sequence"))),
            .offset = pmt::to_long(meta_value(frame, "offset"))};
}

bool is_good(const pmt::pmt_t& frame)
{
    const frame_message* own = frame_message::in(frame);
    return own ? own->result.contents.crc_ok : pmt::to_bool(meta_value(frame, "crc_ok"));
}

bool has_link(const pmt::pmt_t& frame, std::size_t k)
{
    const frame_message* own = frame_message::in(frame);
    return own ? own->result.links.at(k).active
               : pmt::to_bool(pmt::vector_ref(meta_value(frame, "active"), k));
}

template <class Item>
void keep_latest(std::deque<Item>& items, Item item, std::size_t most)
{
    items.push_back(std::move(item));
    if (items.size() > most)
        items.pop_front();
}

} // namespace

frame_tally::frame_tally(const kernel::network& net)
    : d_sequence_gaps(net), d_copy_reach(copy_reach(kernel::timing_of(net))),
      d_remembered(net.frames_per_turn + later_frames), d_burst(kernel::timing_of(net).burst),
      d_links(kernel::schedule_of(net).links().size())
{
}

bool frame_tally::add(const pmt::pmt_t& frame)
{
    const heard_frame heard = place_of(frame);
    d_latest_offset = heard.offset;
    keep_latest(d_recent, frame, recent_bursts);
    if (!is_good(frame)) {
        keep_latest(d_recent_failures, frame, recent_bursts);
        add_failure(heard);
        return false;
    }
    credit_links(frame, heard);
    const auto payload = frame_message::payload_of(frame);
    if (is_copy(heard, payload))
        return false;
    keep_latest(d_delivered, {heard, {payload.begin(), payload.end()}}, d_remembered);
    ++d_frames;
    if (is_overtaken(heard))
        d_gaps -= d_gaps > 0 ? 1 : 0;
    else
        advance(heard);
    return true;
}

void frame_tally::add_failure(const heard_frame& heard)
{
    ++d_failed;
    if (!d_last || d_strangers == most_strangers)
        return;
    const int steps = d_sequence_gaps.recognise(d_last_recognised, heard);
    d_strangers = steps == 0 ? d_strangers + 1 : 0;
    if (steps > 0) {
        d_failed_at_end += steps;
        d_last_recognised = {(d_last_recognised.sequence + steps) % sequence_gaps::modulus,
                             heard.offset};
    }
}

void frame_tally::credit_links(const pmt::pmt_t& frame, const heard_frame& heard)
{
    for (std::size_t k = 0; k < d_links.size(); ++k) {
        link_record& link = d_links[k];
        if (!has_link(frame, k))
            continue;
        const bool again = link.last && link.heard.sequence == heard.sequence &&
                           heard.offset - link.heard.offset < d_copy_reach;
        link = {.frames = link.frames + (again ? 0 : 1), .heard = heard, .last = frame};
    }
}

//! A source that begins again needs a period for each frame, so its frames are not copies.
bool frame_tally::is_copy(const heard_frame& heard, std::span<const std::uint8_t> payload)
{
    const auto original = std::find_if(d_delivered.rbegin(), d_delivered.rend(),
                                       [&](const delivered_frame& earlier) {
                                           return earlier.heard.sequence == heard.sequence &&
                                                  std::ranges::equal(earlier.payload, payload);
                                       });
    if (original == d_delivered.rend())
        return false;
    const std::int64_t lag = heard.offset - original->heard.offset;
    const bool as_late_as_before =
        d_copy_lag >= d_copy_reach && std::abs(lag - d_copy_lag) < d_burst / 2;
    if (heard.offset - d_delivered.back().heard.offset >= d_copy_reach && !as_late_as_before)
        return false;
    d_copy_lag = lag;
    return true;
}

//! A late relay brings a frame that has already been counted as lost.
bool frame_tally::is_overtaken(const heard_frame& heard) const
{
    if (!d_last || heard.offset - d_last->offset >= d_copy_reach)
        return false;
    const int behind = (d_last->sequence - heard.sequence) & (sequence_gaps::modulus - 1);
    return behind > 0 && behind <= d_remembered;
}

void frame_tally::advance(const heard_frame& heard)
{
    if (d_last) {
        const sequence_gaps::gap gap = d_sequence_gaps.between(*d_last, heard);
        d_gaps += gap.frames + (gap.restarted ? d_failed_at_end : 0);
        d_restarts += gap.restarted ? 1 : 0;
    } else {
        d_gaps += d_sequence_gaps.before(heard);
        d_first = heard;
    }
    d_last = d_last_recognised = heard;
    d_failed_at_end = 0;
    d_strangers = 0;
}

} // namespace gr::coop
