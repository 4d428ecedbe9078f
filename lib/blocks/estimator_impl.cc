// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_ports.h"
#include "burst_message.h"
#include "dsp/require.h"
#include "interference_log.h"
#include "nodes/copies/flat_burst.h"
#include "nodes/destination.h"
#include "paced_block.h"
#include "pdu.h"
#include "stream_end.h"
#include <atomic>
#include <gnuradio/block_detail.h>
#include <gnuradio/coop/decoder.h>
#include <gnuradio/coop/estimator.h>

namespace gr::coop {
namespace {

//! Reports expire by their sample count. This bounds those from a relay with another count.
constexpr std::size_t most_reports = 16384;
//! Bursts that wait while more input does. Waking the decoder for each costs a tenth of its
//! time.
constexpr std::size_t most_waiting_bursts = 16;
//! Samples. With the scheduler's usual 8192, waking threads takes a tenth of a destination's
//! time.
constexpr int input_buffer = 1 << 16;
//! Samples that the finder takes at a time. Its queues then stay in the cache, and no brief
//! interferer goes unlogged.
constexpr int piece = 4096;

/*
 * The scheduler ends a sink without another call once its input is empty. So the last sample
 * seen stays in the input buffer, although the finder has it, until the stream has ended.
 */
class estimator_impl : public estimator, public paced_block, public interference_log
{
public:
    estimator_impl(const kernel::network& net, const kernel::algorithm& method, int antennas)
        : gr::block("coop_estimator", antenna_streams(antennas), no_stream()), d_net(net),
          d_finder(kernel::make_typed_finder(net, method, antennas)), d_format(net),
          d_matcher(net), d_period(kernel::timing_of(net).period),
          d_reports_port(add_inlet("reports", [this](const auto& message) { keep(message); })),
          d_bursts(add_outlet("bursts"))
    {
    }

    //! The one way to enlarge another block's buffer: it gets twice its reader's decimation.
    bool check_topology(int inputs, int outputs) override
    {
        set_relative_rate(1, input_buffer / 2);
        return paced_block::check_topology(inputs, outputs);
    }

    void set_real_time(bool real_time) override { d_real_time = real_time; }

    bool start() override
    {
        set_relative_rate(1, 1); // the buffers exist by now
        return paced_block::start();
    }

    bool stop() override
    {
        paced_block::stop(); // so that publishing does not wait
        publish_bursts();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::ranges::fill(required, stream_ends_after(d_held) ? 1 : d_held + 1);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        // Half of the buffer at most, so that the other half fills meanwhile.
        const auto buffer = detail()->input(0);
        const int count = std::min(std::ranges::min(ninput_items),
                                   std::max(2, buffer->max_possible_items_available() / 2 + 1));
        const bool last = stream_ends_after(count);
        // A report precedes its samples, so all that concern these samples are here by now.
        drain(d_reports_port);
        d_finder->hurry(d_real_time && count > input_buffer / 4);
        for (int first = d_held; first < count; first += piece) {
            d_finder->push(d_inputs.join(input_items, first, std::min(piece, count - first)));
            collect_bursts();
        }
        if (last) {
            announce_stream_end(*this, static_cast<std::int64_t>(nitems_read(0)) + count);
            d_finder->finish();
            collect_bursts();
        }
        // Bursts do not wait out a long silence: a diagnosis keeps their samples only so long.
        d_waited = d_waiting.empty() ? 0 : d_waited + count;
        if (last || d_waited > input_buffer || items_waiting() <= count)
            publish_bursts();
        if (last)
            return WORK_DONE;
        d_held = 1;
        consume_each(count - d_held);
        return 0;
    }

private:
    int items_waiting()
    {
        int fewest = std::numeric_limits<int>::max();
        for (int port = 0; port < detail()->ninputs(); ++port) {
            const auto input = detail()->input(port);
            const gr::thread::scoped_lock lock(*input->mutex());
            fewest = std::min(fewest, input->items_available());
        }
        return fewest;
    }

    void publish_bursts()
    {
        for (const pmt::pmt_t& burst : d_waiting)
            d_bursts.publish(burst);
        d_waited = 0;
        d_waiting.clear();
    }

    void on_new_stream() override
    {
        d_finder->reset();
        d_held = 0;
        drain(d_reports_port); // those of the last run
        d_reports.clear();
    }

    void keep(const pmt::pmt_t& message)
    {
        const kernel::relay_report report = pdu::read_report(message);
        kernel::require_range("relay", report.relay, 0, d_net.relays - 1);
        d_reports.push_back(report);
        if (d_reports.size() > most_reports)
            d_reports.pop_front();
    }

    pmt::pmt_t found_as_message()
    {
        if (d_bursts.reaches_only<decoder>())
            return std::make_shared<burst_message>(d_found);
        d_format.join(d_found, d_flat);
        return pdu::from_burst(d_flat);
    }

    void collect_bursts()
    {
        while (d_finder->next(d_found)) {
            std::erase_if(d_reports, [this](const kernel::relay_report& report) {
                return d_matcher.apply(report, d_found);
            });
            if (d_bursts.subscribed())
                d_waiting.push_back(found_as_message());
        }
        log_interferers(*d_finder);
        if (d_waiting.size() >= most_waiting_bursts)
            publish_bursts();
        const std::int64_t expiry = d_finder->settled() - d_period;
        while (!d_reports.empty() && d_reports.front().sent_at < expiry)
            d_reports.pop_front();
    }

    kernel::network d_net;
    std::unique_ptr<kernel::typed_finder> d_finder;
    kernel::flat_format d_format;
    kernel::report_matcher d_matcher;
    std::int64_t d_period;
    pmt::pmt_t d_reports_port;
    outlet& d_bursts;
    std::deque<kernel::relay_report> d_reports;
    kernel::typed_burst d_found;
    kernel::burst d_flat;
    std::vector<pmt::pmt_t> d_waiting;
    int d_waited = 0; //!< samples since the oldest of those was found
    interleaver d_inputs;
    int d_held = 0;
    std::atomic<bool> d_real_time = false;
};

} // namespace

estimator::sptr
estimator::make(const kernel::network& net, const kernel::algorithm& method, int antennas)
{
    return gnuradio::make_block_sptr<estimator_impl>(net, method, antennas);
}

} // namespace gr::coop
