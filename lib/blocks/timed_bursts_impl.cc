// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "dsp/require.h"
#include "paced_block.h"
#include "radio/rate_converter.h"
#include "usrp_tags.h"
#include <cmath>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/coop/timed_bursts.h>

namespace gr::coop {
namespace {

constexpr int burst_port = 0;
constexpr int clock_port = 1;
//! Network samples by which a resampler lengthens a burst.
constexpr int spread = 2 * kernel::rate_converter::reach + 6;

class timed_bursts_impl : public timed_bursts, public paced_block
{
public:
    timed_bursts_impl(const kernel::frame_timing& timing,
                      double rate,
                      std::int64_t departure,
                      double delay,
                      double ratio)
        : gr::block("coop_timed_bursts",
                    io_signature::make(2, 2, sizeof(gr_complex)),
                    sample_stream()),
          d_rate(rate), d_delay(delay), d_length(std::llround((timing.burst + spread) * ratio)),
          d_spread(std::llround(spread * ratio)),
          d_turnaround(std::llround(static_cast<double>(departure) * ratio)), d_clock(rate),
          d_queue(rate,
                  kernel::burst_queue::margin_for(static_cast<double>(d_turnaround - d_length) /
                                                  rate)),
          d_reports(static_cast<double>(d_length) / rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        d_report_port = add_inlet(
            "async_msgs", [this](const pmt::pmt_t& message) { d_reports.add(message); });
    }

    std::uint64_t bursts() const override { return d_queue.bursts(); }
    std::uint64_t late() const override { return d_queue.late() + d_reports.late(); }
    std::uint64_t underflows() const override { return d_reports.underflows(); }

    //! Counts in the sink's own thread: it reports on the last bursts after this one has ended.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (pmt::eq(port, d_report_port))
            handle_now(port, message);
        else
            gr::block::post(port, message);
    }

    //! The scheduler cannot wait for either of two inputs, so name the one that matters now.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool only_queue_left = exhausted(burst_port) && !d_queue.empty();
        const bool for_clock = (d_waits_for_clock || only_queue_left) && !exhausted(clock_port);
        const bool clock_ready = waiting(clock_port) > 0 && !exhausted(burst_port);
        required[clock_port] = for_clock || clock_ready ? 1 : 0;
        required[burst_port] = 1 - required[clock_port];
        if (d_queue.is_ready(d_clock.now(), exhausted(clock_port)))
            required[clock_port] = required[burst_port] = 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        follow_clock(ninput_items[clock_port]);
        const auto* input = static_cast<const gr_complex*>(input_items[burst_port]);
        // Without a clock, nothing else would bound the queue.
        if (!exhausted(clock_port) || d_queue.empty())
            gather(input, input + ninput_items[burst_port]);
        const kernel::mutable_samples output(static_cast<gr_complex*>(output_items[0]),
                                             noutput_items);
        const auto part = d_queue.pull(d_clock.now(), exhausted(clock_port), output);
        usrp::tag_piece(part, d_clock, [this](std::size_t index, auto key, auto value) {
            add_item_tag(0, nitems_written(0) + index, key, value);
        });
        return static_cast<int>(part.count);
    }

private:
    void on_new_stream() override
    {
        d_clock = kernel::radio_time(d_rate);
        d_queue.clear();
        d_burst.clear();
        d_left = 0;
        d_waits_for_clock = false;
    }
    void on_inputs_ended() override {} // the streams decide when it ends

    int waiting(int port)
    {
        const auto input = detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->items_available();
    }
    bool exhausted(int port) { return detail()->input(port)->done() && waiting(port) == 0; }
    std::int64_t position(int port) { return static_cast<std::int64_t>(nitems_read(port)); }

    void follow_clock(int count)
    {
        get_tags_in_window(d_tags, clock_port, 0, count, d_time_key);
        for (const tag_t& tag : d_tags)
            d_clock.stamp(static_cast<std::int64_t>(tag.offset), usrp::time_in(tag));
        d_clock.advance(count);
        consume(clock_port, count);
    }

    //! A stream says where its bursts are only by its zeros.
    void gather(const gr_complex* input, const gr_complex* end)
    {
        if (d_left == 0) {
            const auto* start = std::find_if(input, end, [](gr_complex x) { return x != 0.F; });
            consume(burst_port, static_cast<int>(start - input));
            input = start;
            d_clock.forget_before(heard_at() + d_spread / 2);
            if (input == end || !begin_burst())
                return;
        }
        const std::int64_t count = std::min<std::int64_t>(d_left, end - input);
        d_burst.insert(d_burst.end(), input, input + count);
        consume(burst_port, static_cast<int>(count));
        d_left -= count;
        if (d_left > 0 && !exhausted(burst_port))
            return;
        d_left = 0; // also if the stream has ended within the burst
        d_burst.resize(d_length);
        if (d_due)
            d_queue.push(*d_due, std::move(d_burst));
        d_burst = {};
    }

    //! Where a burst that the relay sends now began in what it heard.
    std::int64_t heard_at()
    {
        return std::max<std::int64_t>(0, position(burst_port) - d_turnaround);
    }

    //! Returns false while the clock has yet to pass the burst that the relay heard.
    bool begin_burst()
    {
        const std::int64_t heard_until = heard_at() + d_length - d_spread / 2;
        d_waits_for_clock = position(clock_port) < heard_until && !exhausted(clock_port);
        if (d_waits_for_clock)
            return false;
        d_left = d_length;
        // What was heard across an overflow has no single time, and could land on another
        // frame.
        const std::int64_t heard_from = heard_at() + d_spread / 2;
        const auto gap = d_clock.next_gap(static_cast<double>(heard_from));
        d_due.reset();
        if (!gap || *gap >= heard_until)
            d_due = d_clock.time_of(static_cast<double>(heard_from)) - d_delay +
                    static_cast<double>(position(burst_port) - heard_from) / d_rate;
        return true;
    }

    double d_rate;
    double d_delay;
    std::int64_t d_length;
    std::int64_t d_spread;
    std::int64_t d_turnaround;
    pmt::pmt_t d_time_key = pmt::intern("rx_time");
    std::vector<tag_t> d_tags;
    kernel::radio_time d_clock;
    kernel::burst_queue d_queue;
    usrp::report_tally d_reports;
    pmt::pmt_t d_report_port;

    // The burst that is being gathered.
    std::vector<gr_complex> d_burst;
    std::int64_t d_left = 0;
    std::optional<double> d_due; //!< none if it is dropped
    bool d_waits_for_clock = false;
};

} // namespace

timed_bursts::sptr timed_bursts::make(const kernel::network& net,
                                      double sample_rate,
                                      int index,
                                      double delay,
                                      double oversampling)
{
    kernel::require_range("sample_rate", sample_rate, 1, 1e10);
    kernel::require_range("index", index, 0, net.relays - 1);
    kernel::require_range("delay", delay, -1, 1);
    kernel::require_range("oversampling", oversampling, 0.5, 10000);
    const kernel::frame_timing timing = kernel::timing_of(net);
    const std::int64_t departure = kernel::schedule_of(net).slot_of(index).start(timing);
    return gnuradio::make_block_sptr<timed_bursts_impl>(timing, sample_rate, departure, delay,
                                                        oversampling);
}

} // namespace gr::coop
