// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_message.h"
#include "dsp/require.h"
#include "flood_filter.h"
#include "frame_message.h"
#include "graded_decoder.h"
#include "nodes/copies/flat_burst.h"
#include "nodes/frame_reader.h"
#include "ordered_pool.h"
#include "paced_block.h"
#include "pdu.h"
#include "schemes/table.h"
#include <gnuradio/coop/decoder.h>
#include <optional>

namespace gr::coop {
namespace {

constexpr int most_threads = 64;
//! Enough that no thread idles behind a slow frame, or while the block's own thread sleeps.
constexpr std::size_t jobs_per_thread = 64;
//! Results that wait while more bursts do, so that a subscriber wakes once for all of them.
constexpr std::size_t most_waiting_results = 16;
// Waiting bursts, for each thread. At 64 the estimator stalls, and then a radio overflows.
constexpr std::size_t hurrying_backlog = 24;
constexpr std::size_t desperate_backlog = 44;

class decoder_impl : public decoder, public paced_block
{
public:
    decoder_impl(const kernel::network& net, const kernel::algorithm& method, int threads)
        : gr::block("coop_decoder", no_stream(), no_stream()), d_format(net),
          d_hears_source(kernel::schedule_of(net).hears_source()), d_pdus(add_outlet("pdus")),
          d_frames(add_outlet("frames")), d_symbols(add_outlet("symbols")),
          d_llrs(add_outlet("llrs")), d_needs_reports(method.name == "mmse")
    {
        kernel::require_range("threads", threads, 1, most_threads);
        for (int thread = 0; thread < threads; ++thread)
            d_workspaces.push_back({graded_decoder(net, method)});
        if (kernel::traits_of(net).floods)
            d_floods.emplace(net);
        d_bursts = add_inlet("bursts", [this](const auto& message) { accept(message); });
    }

    void set_real_time(bool real_time) override { d_real_time = real_time; }
    std::uint64_t hurried() const override { return d_hurried; }

    bool start() override
    {
        if (d_floods)
            d_floods->reset(); // offsets count from 0 again
        return paced_block::start();
    }

    bool stop() override
    {
        paced_block::stop(); // ends the pool's waits
        d_pool.reset();
        publish_waiting();
        return true;
    }

private:
    struct workspace {
        graded_decoder decoder;
        kernel::burst flat = {};
        kernel::typed_burst unpacked = {};
        kernel::decoded_burst result = {};
    };
    //! A null message is not published.
    struct outcome {
        bool crc_ok = false;
        pmt::pmt_t frame = {};
        pmt::pmt_t symbols = {};
        pmt::pmt_t llrs = {};
        flood_filter::burst flood = {};
    };
    using pool = ordered_pool<pmt::pmt_t, outcome>;

    //! Not in start(): threads inherit the block's cores and priority, which are set after
    //! that.
    void start_pool()
    {
        d_pool = std::make_unique<pool>(
            static_cast<int>(d_workspaces.size()),
            [this](const auto& burst, int thread) {
                --d_in_pool;
                return decode(burst, thread);
            },
            [this](const outcome& result) { publish(result); });
    }

    void accept(const pmt::pmt_t& burst)
    {
        if (d_workspaces.size() == 1) {
            d_waiting.push_back(decode(burst, 0));
            if (d_waiting.size() >= most_waiting_results || nmsgs(d_bursts) == 0)
                publish_waiting();
            return;
        }
        if (!d_pool)
            start_pool();
        ++d_in_pool;
        d_pool->submit(burst);
        const std::size_t limit = jobs_per_thread * d_workspaces.size();
        if (d_pool->backlog() >= limit)
            wait_for_backlog(limit * 3 / 4);
    }

    //! False if the block stops first. Polling would let the threads run out of jobs.
    bool wait_for_backlog(std::size_t most)
    {
        while (!d_pool->wait_for_backlog(most, std::chrono::milliseconds(10)))
            if (stopping())
                return false;
        return true;
    }

    void on_inputs_ended() override
    {
        if (!d_pool || wait_for_backlog(0))
            end();
    }

    void publish_waiting()
    {
        for (const outcome& result : d_waiting)
            publish(result);
        d_waiting.clear();
    }

    haste current_haste()
    {
        if (!d_real_time)
            return haste::none;
        const std::size_t backlog = (nmsgs(d_bursts) + d_in_pool) / d_workspaces.size();
        if (backlog >= desperate_backlog)
            return haste::far_behind;
        return backlog >= hurrying_backlog ? haste::behind : haste::none;
    }

    bool failures_wanted() const
    {
        return d_frames.subscribed() || d_symbols.subscribed() || d_llrs.subscribed();
    }

    bool pdus_wanted() const
    {
        return d_floods || d_pdus.subscribed() || d_symbols.subscribed() ||
               d_llrs.subscribed() || !d_frames.reaches_only<frame_sink>();
    }

    outcome decode(const pmt::pmt_t& burst, int thread)
    {
        auto& [decoder, flat, unpacked, result] = d_workspaces[thread];
        const auto* message = dynamic_cast<const burst_message*>(burst.get());
        const kernel::typed_burst& received = message != nullptr ? message->burst : unpacked;
        const haste level = current_haste();
        try {
            if (message == nullptr) {
                pdu::read_burst(burst, d_format.links(), flat);
                d_format.split(flat, unpacked);
            }
            kernel::typed_decoder& chosen = decoder.at(level, /*final_fit=*/failures_wanted());
            chosen.decode(received, result);
            if (result.contents.crc_ok || failures_wanted())
                chosen.measure(received, result);
            // Work for a display must not put a decoder further behind.
            if (level == haste::none && (d_symbols.subscribed() || d_llrs.subscribed()))
                chosen.refine_symbols(received, result);
        } catch (const std::exception& error) {
            count_malformed(error.what());
            return {};
        }
        if (level != haste::none && decoder.is_graded() && !result.contents.crc_ok)
            ++d_hurried;
        if (d_needs_reports)
            check_reports(received, result);
        if (!result.contents.crc_ok && !failures_wanted())
            return {};
        pdu::burst_summary summary(received, d_hears_source);
        if (!pdus_wanted())
            return {.frame = std::make_shared<frame_message>(result, std::move(summary))};
        pmt::pmt_t meta = pdu::decoded_meta(result, summary);
        const flood_filter::burst flood =
            d_floods ? d_floods->describe(result, received.offset, meta)
                     : flood_filter::burst();
        return {.crc_ok = result.contents.crc_ok,
                .frame = pdu::make(meta, result.contents.payload),
                .symbols = d_symbols.subscribed() ? pdu::make(meta, result.symbols) : nullptr,
                .llrs = d_llrs.subscribed() ? pdu::make(meta, result.llrs) : nullptr,
                .flood = flood};
    }

    //! Only a frame that passed the CRC counts: no relay reports on a false alarm.
    void check_reports(const kernel::typed_burst& received, const kernel::decoded_burst& result)
    {
        bool relayed = false;
        bool reported = false;
        for (const kernel::burst_copy& copy : received.copies)
            for (const kernel::link_estimate& link : copy.links)
                if (link.active && link.sender != kernel::node_id::source) {
                    relayed = true;
                    reported = reported || link.relay_noise >= 0;
                }
        if (result.contents.crc_ok && relayed && !reported && d_needs_reports.exchange(false))
            d_logger->d_logger->warn("{}", "decoder mmse has no reports from the relays, so it "
                                           "works as lmmse. Reports travel only within one "
                                           "flowgraph, to the port 'reports'.");
    }

    void publish(const outcome& result)
    {
        if (d_floods && !d_floods->is_news(result.flood))
            return;
        if (result.crc_ok)
            d_pdus.publish(result.frame);
        if (result.frame)
            d_frames.publish(result.frame);
        if (result.symbols)
            d_symbols.publish(result.symbols);
        if (result.llrs)
            d_llrs.publish(result.llrs);
    }

    kernel::flat_format d_format;
    bool d_hears_source;
    outlet& d_pdus;
    outlet& d_frames;
    outlet& d_symbols;
    outlet& d_llrs;
    std::atomic<bool> d_needs_reports; //!< until it has said that it lacks them
    std::atomic<bool> d_real_time = false;
    std::atomic<std::uint64_t> d_hurried = 0;
    std::atomic<std::size_t> d_in_pool = 0; //!< bursts that no thread has begun
    pmt::pmt_t d_bursts;
    std::optional<flood_filter> d_floods;
    std::vector<outcome> d_waiting;
    std::vector<workspace> d_workspaces;
    std::unique_ptr<pool> d_pool; //!< only while running with several threads
};

class deframer_impl : public deframer, public paced_block
{
public:
    explicit deframer_impl(const kernel::network& net)
        : gr::block("coop_deframer", no_stream(), no_stream()), d_reader(net),
          d_pdus(add_outlet("pdus")), d_frames(add_outlet("frames"))
    {
        add_inlet("in", [this](const auto& message) { deframe(message); });
    }

private:
    void deframe(const pmt::pmt_t& message)
    {
        if (pdu::holds_reals(message)) {
            pdu::read_data(message, d_llrs);
            d_reader.read(d_llrs, d_contents);
        } else {
            pdu::read_data(message, d_symbols);
            d_reader.read(d_symbols, d_contents);
        }
        const pmt::pmt_t frame =
            pdu::make(pdu::with_frame(pdu::meta_of(message), d_contents), d_contents.payload);
        if (d_contents.crc_ok)
            d_pdus.publish(frame);
        d_frames.publish(frame);
    }

    kernel::frame_reader d_reader;
    outlet& d_pdus;
    outlet& d_frames;
    std::vector<float> d_llrs;
    std::vector<kernel::sample> d_symbols;
    kernel::frame d_contents;
};

} // namespace

decoder::sptr
decoder::make(const kernel::network& net, const kernel::algorithm& method, int threads)
{
    return gnuradio::make_block_sptr<decoder_impl>(net, method, threads);
}

deframer::sptr deframer::make(const kernel::network& net)
{
    return gnuradio::make_block_sptr<deframer_impl>(net);
}

} // namespace gr::coop
