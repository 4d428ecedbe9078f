// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "paced_block.h"
#include "pdu.h"
#include "stream_end.h"
#include <gnuradio/coop/error_counter.h>
#include <iostream>
#include <limits>
#include <sstream>

namespace gr::coop {
namespace {

//! More frames than a flowgraph's buffers hold, and those that a turnaround spans.
std::size_t most_in_flight(const kernel::network& net)
{
    const kernel::frame_timing timing = kernel::timing_of(net);
    return 2048 + timing.frames * (timing.turnaround / timing.period + 1) - 1;
}

//! Of a frame's sample 0, or 0 if the message does not say.
std::int64_t offset_in(const pmt::pmt_t& message)
{
    static const pmt::pmt_t key = pmt::intern("offset");
    const pmt::pmt_t offset = pmt::dict_ref(pdu::meta_of(message), key, pmt::PMT_NIL);
    return pmt::is_integer(offset) ? pmt::to_long(offset) : 0;
}

/*
 * A Head block ends the destination's stream while frames are still in the buffers before it.
 * Those were never on the air as far as the destination goes, so they are not counted.
 */
class error_counter_impl : public error_counter, public paced_block, public stream_end_listener
{
public:
    error_counter_impl(const kernel::network& net, bool summary)
        : gr::block("coop_error_counter", no_stream(), no_stream()),
          d_most_in_flight(most_in_flight(net)), d_tally(d_most_in_flight), d_summary(summary),
          d_counts(add_outlet("counts")), d_timing(kernel::timing_of(net)),
          d_later_slots(kernel::schedule_of(net).spread(d_timing))
    {
        const pmt::pmt_t sent = add_inlet("sent", [this](const auto& message) {
            change([&] { d_tally.sent(pdu::read_frame(message)); });
            d_sent_at.push_back(offset_in(message));
            if (d_sent_at.size() > d_most_in_flight)
                d_sent_at.pop_front();
        });
        add_inlet("frames", [this, sent](const auto& message) {
            drain(sent); // a frame was announced before it was sent
            kernel::frame contents = pdu::read_frame(message);
            if (contents.crc_ok || !is_cut_off(offset_in(message)))
                change([&] { d_tally.received(std::move(contents)); });
        });
    }

    kernel::error_counts counts() const override
    {
        const std::scoped_lock lock(d_tally_mutex);
        return d_tally.counts();
    }

    void on_stream_end(std::int64_t samples) override { d_stream_end = samples; }

private:
    static constexpr std::int64_t endless = std::numeric_limits<std::int64_t>::max();

    void on_new_stream() override { d_stream_end = endless; }

    //! Whether the stream ended before the last symbol of a burst that begins at `offset`.
    bool is_cut_off(std::int64_t offset) const
    {
        return offset + d_timing.burst - 2 * std::int64_t{d_timing.ramp} > d_stream_end;
    }

    std::size_t sent_beyond_the_end() const
    {
        const auto whole =
            std::find_if(d_sent_at.rbegin(), d_sent_at.rend(), [this](auto sent) {
                return !is_cut_off(sent + d_timing.turnaround + d_later_slots);
            });
        return whole - d_sent_at.rbegin();
    }

    void change(const std::function<void()>& step)
    {
        const std::uint64_t before = d_tally.counts().frames;
        {
            const std::scoped_lock lock(d_tally_mutex);
            step();
        }
        if (d_counts.subscribed() && d_tally.counts().frames != before)
            d_counts.publish(pdu::from_counts(d_tally.counts()));
    }

    void on_inputs_ended() override
    {
        change([this] {
            d_cut_off = d_tally.withdraw(sent_beyond_the_end());
            d_tally.finish();
        });
        if (d_summary)
            print_summary();
        end();
    }

    void print_summary() const
    {
        const kernel::error_counts& total = d_tally.counts();
        std::ostringstream line; // in one piece, because other counters end at the same time
        line.precision(3);
        line << alias() << ": " << total.frames << " frames, " << total.lost << " lost ("
             << total.missed << " missed)";
        if (total.frames > 0)
            line << ", FER " << total.fer();
        if (total.bits > 0)
            line << ", BER " << total.ber();
        if (d_cut_off > 0)
            line << "; " << d_cut_off << " more were cut off by the stream's end";
        line << '\n';
        std::cout << line.str() << std::flush;
    }

    mutable std::mutex d_tally_mutex;
    std::size_t d_most_in_flight;
    kernel::error_tally d_tally;
    bool d_summary;
    outlet& d_counts;
    kernel::frame_timing d_timing;
    std::int64_t d_later_slots;         //!< samples from the first relay's slot to the last's
    std::deque<std::int64_t> d_sent_at; //!< of the latest frames
    std::atomic<std::int64_t> d_stream_end = endless;
    std::size_t d_cut_off = 0;
};

} // namespace

error_counter::sptr error_counter::make(const kernel::network& net, bool summary)
{
    return gnuradio::make_block_sptr<error_counter_impl>(net, summary);
}

} // namespace gr::coop
