// SPDX-License-Identifier: GPL-3.0-or-later
#include "paced_block.h"
#include "pdu.h"
#include <gnuradio/coop/kernel/source.h>
#include <gnuradio/coop/source.h>

namespace gr::coop {
namespace {

using namespace std::chrono_literals;

//! How often the block looks for a payload while its last one may be held up downstream.
constexpr std::chrono::milliseconds poll_interval = 5ms;
constexpr std::chrono::milliseconds idle_interval = 250ms;
//! A publisher that may only be slow is taken to be waiting after this long.
constexpr std::chrono::milliseconds longest_computation = 200ms;

/*
 * Samples from a burst's start to when every receiver has let go of it: the last relay's slot,
 * as long again for a destination that waits for missing slots, and what channels, filters and
 * pipes hold back.
 */
std::int64_t samples_to_deliver(const kernel::network& net, const kernel::frame_timing& timing)
{
    constexpr std::int64_t held_symbols = 8192;
    return timing.turnaround + timing.slot * 2 * net.relays + timing.burst +
           (timing.frames > 1 ? timing.period : 0) + held_symbols * std::max(net.sps, 2);
}

class source_impl : public source, public paced_block
{
public:
    source_impl(const kernel::network& net, bool continuous)
        : gr::block("coop_source", no_stream(), sample_stream()),
          d_kernel(kernel::make_source(net)), d_timing(kernel::timing_of(net)),
          d_delivery(samples_to_deliver(net, d_timing)), d_continuous(continuous),
          d_burst(d_timing.burst), d_pdus(add_inlet("pdus")), d_sent(add_outlet("sent"))
    {
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        kernel::mutable_samples rest(static_cast<kernel::sample*>(output_items[0]),
                                     noutput_items);
        while (!rest.empty() && (d_position < d_place_end || begin_place()))
            rest = rest.subspan(write(rest));
        const int produced = noutput_items - static_cast<int>(rest.size());
        return produced == 0 && d_inputs_ended ? WORK_DONE : produced;
    }

private:
    using clock = std::chrono::steady_clock;

    void on_new_stream() override
    {
        d_position = d_place_end = d_burst_at = d_forwarded_by = d_place = 0;
        d_inputs_ended = false;
    }
    void on_inputs_ended() override { d_inputs_ended = true; }

    //! Returns false if there is nothing to send now.
    bool begin_place()
    {
        bool loaded = false;
        const handler load = [&](const pmt::pmt_t& message) {
            modulate(message);
            loaded = true;
        };
        while (!loaded && take(d_pdus, load)) {
        }
        // Streams that are summed end with the shortest, so ours outlasts the last turnaround.
        const bool unfinished = d_position < d_forwarded_by || d_position % d_timing.period > 0;
        const bool idle =
            !loaded && (d_inputs_ended ? unfinished : d_continuous || must_push_last_burst());
        if (loaded || idle)
            d_place_end = d_timing.start_of(++d_place);
        return loaded || idle;
    }

    /*!
     * Receivers are clocked by samples, so only further samples move a burst through them. But
     * a publisher that is merely slow must cause none, or a simulation would not repeat.
     */
    bool must_push_last_burst()
    {
        const next_message state = next_message_at(d_pdus);
        const bool in_flight = d_forwarded_by > 0 && d_position < d_burst_at + d_delivery &&
                               state != next_message::prompt;
        set_blkd_input_timer_value((in_flight ? poll_interval : idle_interval).count());
        if (!in_flight)
            return false;
        // Time in which this thread did not run does not count: nor may the publisher's have.
        const auto now = clock::now();
        d_waited += std::min<clock::duration>(now - d_polled, 4 * poll_interval);
        d_polled = now;
        return state == next_message::waiting || d_waited > longest_computation;
    }

    void modulate(const pmt::pmt_t& message)
    {
        const auto payload = pdu::bytes_of(message);
        d_kernel->modulate(payload, d_sequence, d_burst);
        while (d_place % d_timing.frames != d_sequence % d_timing.frames)
            ++d_place;
        const std::int64_t offset = d_timing.start_of(d_place) + d_timing.origin;
        d_burst_at = offset - d_timing.ramp;
        d_forwarded_by = d_burst_at + d_timing.turnaround + d_timing.burst;
        d_waited = {};
        if (d_sent.subscribed())
            d_sent.publish(pdu::make(pdu::sent_meta(d_sequence, offset), payload));
        d_sequence = (d_sequence + 1) % kernel::source::sequence_modulus;
    }

    //! Writes up to the end of the place, and returns how many samples that was.
    std::size_t write(kernel::mutable_samples output)
    {
        const std::int64_t count = std::min(std::ssize(output), d_place_end - d_position);
        std::fill_n(output.begin(), count, kernel::sample());
        const std::int64_t first = std::max(d_position, d_burst_at);
        const std::int64_t last = std::min(d_position + count, d_burst_at + d_timing.burst);
        if (d_forwarded_by > 0 && first < last)
            std::copy_n(&d_burst[first - d_burst_at], last - first,
                        &output[first - d_position]);
        d_position += count;
        return count;
    }

    std::unique_ptr<kernel::source> d_kernel;
    kernel::frame_timing d_timing;
    std::int64_t d_delivery;
    bool d_continuous;
    std::vector<kernel::sample> d_burst;
    pmt::pmt_t d_pdus;
    outlet& d_sent;
    int d_sequence = 0;
    bool d_inputs_ended = false;
    clock::time_point d_polled;
    clock::duration d_waited{}; //!< for a payload, since the last one
    std::int64_t d_place = 0;   //!< the next in which a frame may be sent, over all turns
    // Stream indices.
    std::int64_t d_position = 0;
    std::int64_t d_place_end = 0;
    std::int64_t d_burst_at = 0;
    std::int64_t d_forwarded_by = 0; //!< zero until the first burst
};

} // namespace

source::sptr source::make(const kernel::network& net, bool continuous)
{
    return gnuradio::make_block_sptr<source_impl>(net, continuous);
}

} // namespace gr::coop
