// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/usrp_tags.h"
#include "radio/soapy/timed_streams.h"
#include <boost/thread/thread.hpp>
#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

// A SoapySDR radio's streams as blocks, with the tags and the reports of gr-uhd's.
namespace gr::coop::soapy {

class streaming_block : public gr::sync_block
{
public:
    bool start() override
    {
        d_streams->start();
        return true;
    }
    bool stop() override
    {
        d_streams->stop();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) final
    {
        try {
            return stream_items(count, inputs, outputs);
        } catch (const std::exception&) { // the scheduler would leave its neighbours waiting
            detail()->set_done(true);
            detail()->d_tpb.notify_neighbors(detail().get());
            throw;
        }
    }

protected:
    streaming_block(const std::string& name,
                    int inputs,
                    int outputs,
                    std::shared_ptr<timed_streams> streams,
                    double sample_rate)
        : gr::sync_block(name, ports(inputs), ports(outputs)), d_streams(std::move(streams)),
          d_rate(sample_rate)
    {
    }

    virtual int stream_items(int count,
                             gr_vector_const_void_star& inputs,
                             gr_vector_void_star& outputs) = 0;

    kernel::instant time_at(std::int64_t tick) const
    {
        return kernel::instant().plus(static_cast<double>(tick) / d_rate);
    }

    std::shared_ptr<timed_streams> d_streams;
    double d_rate;

private:
    static gr::io_signature::sptr ports(int count)
    {
        return gr::io_signature::make(count, count, count > 0 ? sizeof(gr_complex) : 0);
    }
};

//! An output for each channel, with "rx_time" at the start and after each loss.
class source_block : public streaming_block
{
public:
    source_block(const std::shared_ptr<timed_streams>& streams, double sample_rate)
        : streaming_block("coop_soapy_source",
                          0,
                          static_cast<int>(streams->receiving().channels),
                          streams,
                          sample_rate)
    {
        set_output_multiple(static_cast<int>(streams->receiving().read_size));
    }

private:
    static constexpr double longest_call =
        0.001; // seconds of samples, unless one read has more

    int stream_items(int room,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        const int most = std::min(room, static_cast<int>(longest_call * d_rate));
        int made = 0;
        do {
            d_rows.clear();
            for (void* output : outputs)
                d_rows.push_back(static_cast<gr_complex*>(output) + made);
            const auto [count, tick] = d_streams->read(d_rows.data());
            if (count == 0)
                break;
            if (const std::uint64_t index = nitems_written(0) + made;
                index == 0 || tick != d_next_tick)
                stamp(index, tick);
            d_next_tick = tick + static_cast<std::int64_t>(count);
            made += static_cast<int>(count);
        } while (made + output_multiple() <= most);
        return made;
    }

    void stamp(std::uint64_t index, std::int64_t tick)
    {
        const kernel::instant time = time_at(tick);
        for (unsigned port = 0; port < d_rows.size(); ++port) {
            add_item_tag(port, index, pmt::intern("rx_time"),
                         pmt::make_tuple(pmt::from_uint64(time.seconds),
                                         pmt::from_double(time.fraction)));
            add_item_tag(port, index, pmt::intern("rx_rate"), pmt::from_double(d_rate));
        }
    }

    std::vector<void*> d_rows;
    std::int64_t d_next_tick = 0;
};

//! Takes bursts with "tx_time" and "packet_len", and reports their faults on "async_msgs".
class sink_block : public streaming_block
{
public:
    static std::shared_ptr<sink_block> make(const std::shared_ptr<timed_streams>& streams,
                                            double sample_rate,
                                            const sending_setup& setup)
    {
        auto sink = gnuradio::make_block_sptr<sink_block>(streams, sample_rate);
        streams->add_sender(setup, [weak = std::weak_ptr(sink)](fault kind, std::int64_t tick) {
            if (const auto alive = weak.lock())
                alive->report(kind, tick);
        });
        return sink;
    }

    sink_block(const std::shared_ptr<timed_streams>& streams, double sample_rate)
        : streaming_block("coop_soapy_sink", 1, 0, streams, sample_rate)
    {
        message_port_register_out(d_report_port);
    }

    bool start() override
    {
        d_burst.clear();
        return streaming_block::start();
    }

private:
    int stream_items(int count,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        if (d_burst.empty()) {
            d_due = usrp::time_in(first_tag("tx_time")).since({}) * d_rate;
            d_length = pmt::to_long(first_tag("packet_len").value);
        }
        const auto* samples = static_cast<const gr_complex*>(inputs[0]);
        count = static_cast<int>(std::min<long>(count, d_length - std::ssize(d_burst)));
        d_burst.insert(d_burst.end(), samples, samples + count);
        if (std::ssize(d_burst) == d_length) {
            while (!d_streams->is_near(d_due)) // stopping the flowgraph interrupts this
                boost::this_thread::sleep(boost::posix_time::milliseconds(5));
            d_streams->send(d_due, d_burst);
            d_burst.clear();
        }
        return count;
    }

    tag_t first_tag(const std::string& key)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, pmt::intern(key));
        if (tags.empty())
            throw std::runtime_error("a burst has no " + key);
        return tags.front();
    }

    void report(fault kind, std::int64_t tick)
    {
        const kernel::instant time = time_at(tick);
        const char* event = kind == fault::late ? "time_error" : "underflow";
        pmt::pmt_t fields = pmt::dict_add(pmt::make_dict(), pmt::intern("event_code"),
                                          pmt::list1(pmt::intern(event)));
        fields = pmt::dict_add(
            fields, pmt::intern("time_spec"),
            pmt::cons(pmt::from_long(time.seconds), pmt::from_double(time.fraction)));
        message_port_pub(d_report_port, pmt::cons(pmt::intern("uhd_async_msg"), fields));
    }

    pmt::pmt_t d_report_port = pmt::intern("async_msgs");
    std::vector<gr_complex> d_burst;
    long d_length = 0;
    double d_due = 0; //!< ticks
};

} // namespace gr::coop::soapy
