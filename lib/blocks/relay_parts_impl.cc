// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "forward/relay_power.h"
#include "nodes/relay_parts.h"
#include "nodes/relay_stream.h"
#include "pdu.h"
#include "stream_block.h"
#include <gnuradio/coop/kernel/relay_parts.h>
#include <gnuradio/coop/relay_parts.h>

namespace gr::coop {
namespace {

//! On the clock's sample where a burst would begin. Its value is the field's `offset`.
pmt::pmt_t due_tag() { return pmt::intern("field_due"); }

std::size_t field_length(const kernel::network& net)
{
    return net.training_length + net.data_length;
}

//! Returns false for an empty field, which means silence.
bool read_field(const pmt::pmt_t& message,
                std::size_t length,
                std::vector<kernel::sample>& field)
{
    pdu::read_data(message, field);
    if (!field.empty() && field.size() != length)
        kernel::refuse("a field has " + std::to_string(length) + " symbols, or none, not " +
                       std::to_string(field.size()));
    return !field.empty();
}

//! Zeros, as far as it is certain that no field will turn out to be due earlier.
class field_clock : public kernel::stream_kernel
{
public:
    explicit field_clock(const kernel::network& net)
        : d_net(net), d_finder(kernel::make_relay_finder(net)),
          d_timing(kernel::timing_of(net)),
          d_last_slot(kernel::schedule_of(net).slots.back().start(d_timing))
    {
    }

    void push(kernel::const_samples input) override
    {
        d_finder->push(input);
        d_heard += std::ssize(input);
    }
    void finish() override
    {
        d_finder->finish();
        d_finished = true;
    }
    std::size_t available() const override
    {
        // A burst leaves on the symbol clock, which may be up to a symbol before its offset.
        const std::int64_t fixed =
            d_finder->settled() - d_net.sps + d_timing.turnaround - d_timing.ramp;
        const std::int64_t end =
            d_finished ? std::max(d_heard, d_last_end) : std::min(d_heard, fixed);
        return std::max<std::int64_t>(end - d_written, 0);
    }
    std::size_t pull(kernel::mutable_samples output) override
    {
        const std::size_t count = std::min(available(), output.size());
        std::fill_n(output.begin(), count, kernel::sample());
        d_written += static_cast<std::int64_t>(count);
        return count;
    }
    void reset() override
    {
        d_finder->reset();
        d_heard = d_written = d_last_end = 0;
        d_finished = false;
    }

    bool next(kernel::burst_copy& heard)
    {
        if (!d_finder->next(heard))
            return false;
        d_last_end = kernel::on_symbol_clock(d_net, heard) + d_last_slot - d_timing.ramp +
                     d_timing.burst;
        return true;
    }

private:
    kernel::network d_net;
    std::unique_ptr<kernel::copy_finder> d_finder;
    kernel::frame_timing d_timing;
    std::int64_t d_last_slot;
    std::int64_t d_heard = 0;
    std::int64_t d_written = 0;
    std::int64_t d_last_end = 0;
    bool d_finished = false;
};

class timing_correction_impl : public timing_correction, public stream_block
{
public:
    explicit timing_correction_impl(const kernel::network& net)
        : gr::block("coop_timing_correction", sample_stream(), sample_stream()), d_net(net),
          d_corrector(kernel::make_copy_corrector(net)), d_clock(net),
          d_timing(kernel::timing_of(net)), d_field(field_length(net)),
          d_fields(add_outlet("fields"))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

private:
    kernel::stream_kernel& stream() override { return d_clock; }

    void on_new_stream() override
    {
        stream_block::on_new_stream();
        d_corrector = kernel::make_copy_corrector(d_net); // forgets the mean power
    }

    void publish_news() override
    {
        while (d_clock.next(d_heard)) {
            kernel::relay_report report;
            report.offset = d_heard.offset;
            report.sent_at = kernel::on_symbol_clock(d_net, d_heard) + d_timing.turnaround;
            report.forwarded = true;
            d_corrector(d_heard, d_field, report);
            d_fields.publish(pdu::make(pdu::from_report(report), d_field));
            add_item_tag(0, report.sent_at - d_timing.ramp, due_tag(),
                         pmt::from_long(d_heard.offset));
        }
    }

    kernel::network d_net;
    kernel::copy_corrector d_corrector;
    field_clock d_clock;
    kernel::frame_timing d_timing;
    kernel::burst_copy d_heard;
    std::vector<kernel::sample> d_field;
    outlet& d_fields;
};

template <class Interface>
class field_encoder_impl : public Interface, public paced_block
{
public:
    field_encoder_impl(const std::string& name,
                       const kernel::network& net,
                       std::unique_ptr<kernel::field_encoder> encoder)
        : gr::block(name, no_stream(), no_stream()), d_encoder(std::move(encoder)),
          d_length(field_length(net)), d_fields(add_outlet("out"))
    {
        add_inlet("in", [this](const pmt::pmt_t& message) {
            if (read_field(message, d_length, d_field))
                d_encoder->encode(d_field);
            d_fields.publish(pdu::make(pdu::meta_of(message), d_field));
        });
    }

private:
    std::unique_ptr<kernel::field_encoder> d_encoder;
    std::size_t d_length;
    outlet& d_fields;
    std::vector<kernel::sample> d_field;
};

//! Messages keep no time, so at each tag of the clock it waits for that field.
class field_sender_impl : public field_sender, public paced_block
{
public:
    field_sender_impl(const kernel::network& net, int index)
        : gr::block("coop_field_sender", sample_stream(), sample_stream()), d_net(net),
          d_timing(kernel::timing_of(net)), d_index(index),
          d_fields(add_inlet("fields", [this](const auto& message) { keep(message); })),
          d_reports(add_outlet("reports"))
    {
        kernel::make_af_multiplier(net, index); // refuses a wrong scheme or index
        d_wait = kernel::schedule_of(net).slot_of(index).start(d_timing) - d_timing.turnaround;
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = noutput_items;
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        get_tags_in_window(d_tags, 0, 0, noutput_items, due_tag());
        for (const gr::tag_t& tag : d_tags)
            schedule(pmt::to_long(tag.value), static_cast<std::int64_t>(tag.offset));
        write({static_cast<kernel::sample*>(output_items[0]),
               static_cast<std::size_t>(noutput_items)});
        consume_each(noutput_items);
        return noutput_items;
    }

private:
    struct waiting_field {
        kernel::relay_report report;
        std::vector<kernel::sample> symbols;
    };
    struct timed_burst {
        std::int64_t begin;
        std::vector<kernel::sample> samples;
    };

    void on_new_stream() override
    {
        while (delete_head_nowait(d_fields)) {
        }
        d_waiting.clear();
        d_bursts.clear();
    }

    void keep(const pmt::pmt_t& message)
    {
        waiting_field field{pdu::read_report(message), {}};
        field.report.forwarded = read_field(message, field_length(d_net), field.symbols);
        d_waiting.push_back(std::move(field));
        if (std::ssize(d_waiting) > 4096 + d_timing.turnaround / d_timing.period) {
            d_waiting.pop_front();
            count_dropped("no field is ever due; connect timing_correction's clock");
        }
    }

    //! Whether the field at `offset`, or a later one, has come.
    bool has_reached(std::int64_t offset)
    {
        drain(d_fields);
        while (!d_waiting.empty() && d_waiting.front().report.offset < offset)
            d_waiting.pop_front();
        return !d_waiting.empty();
    }

    void schedule(std::int64_t offset, std::int64_t due)
    {
        if (!wait_until([&] { return has_reached(offset); }, patience) && !stopping())
            count_dropped("a field did not come; send an empty one to stay silent");
        if (d_waiting.empty() || d_waiting.front().report.offset != offset)
            return;
        auto& [report, symbols] = d_waiting.front();
        const std::int64_t begin = due + d_wait;
        report.relay = d_index;
        report.sent_at = begin + d_timing.ramp;
        // A radio sends one burst at a time.
        if (!d_bursts.empty() && begin < d_bursts.back().begin + d_timing.burst)
            report.forwarded = false;
        const double amplitude = kernel::relay_amplitude(d_net);
        report.amplification *= amplitude;
        d_reports.publish(pdu::from_report(report));
        if (report.forwarded) {
            kernel::scale(symbols, static_cast<float>(amplitude), symbols.data());
            d_bursts.push_back({begin, std::vector<kernel::sample>(d_timing.burst)});
            kernel::shape_field(d_net, symbols, d_bursts.back().samples);
        }
        d_waiting.pop_front();
    }

    void write(kernel::mutable_samples output)
    {
        const auto first = static_cast<std::int64_t>(nitems_written(0));
        const std::int64_t end = first + std::ssize(output);
        std::ranges::fill(output, kernel::sample());
        for (const auto& [begin, samples] : d_bursts)
            for (auto i = std::max(begin, first); i < std::min(begin + d_timing.burst, end);
                 ++i)
                output[i - first] = samples[i - begin];
        while (!d_bursts.empty() && d_bursts.front().begin + d_timing.burst <= end)
            d_bursts.pop_front();
    }

    kernel::network d_net;
    kernel::frame_timing d_timing;
    int d_index;
    std::int64_t d_wait = 0; //!< from the relays' first slot to this one's
    pmt::pmt_t d_fields;
    outlet& d_reports;
    std::vector<gr::tag_t> d_tags;
    std::deque<waiting_field> d_waiting;
    std::deque<timed_burst> d_bursts;
};

} // namespace

timing_correction::sptr timing_correction::make(const kernel::network& net)
{
    return gnuradio::make_block_sptr<timing_correction_impl>(net);
}

af_multiply::sptr af_multiply::make(const kernel::network& net, int index)
{
    return gnuradio::make_block_sptr<field_encoder_impl<af_multiply>>(
        "coop_af_multiply", net, kernel::make_af_multiplier(net, index));
}

dstbc_encoder::sptr dstbc_encoder::make(const kernel::network& net, int index)
{
    return gnuradio::make_block_sptr<field_encoder_impl<dstbc_encoder>>(
        "coop_dstbc_encoder", net, kernel::make_dstbc_encoder(net, index));
}

field_sender::sptr field_sender::make(const kernel::network& net, int index)
{
    return gnuradio::make_block_sptr<field_sender_impl>(net, index);
}

} // namespace gr::coop
