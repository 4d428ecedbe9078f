// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/rate_converter.h"
#include "stream_block.h"
#include "usrp_tags.h"

namespace gr::coop {

//! Stands between a network's stream and a radio's or a recording's. Internal to the module.
class converter : public stream_block
{
public:
    explicit converter(const kernel::conversion& settings)
        : gr::block("coop_converter", sample_stream(), sample_stream()), d_kernel(settings)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    std::uint64_t clipped() const { return d_kernel.clipped(); }
    //! A source with timestamps states the time again after each loss of samples.
    std::uint64_t overflows() const { return d_overflows; }

    //! Samples of the network's by which a converted burst is longer at either end.
    static constexpr int burst_padding = kernel::rate_converter::reach + 3;

    //! A burst on its own, for a converter that is in no flowgraph.
    std::vector<kernel::sample> convert_burst(kernel::const_samples burst)
    {
        const std::vector<kernel::sample> padding(burst_padding);
        d_kernel.reset();
        d_kernel.push(padding);
        d_kernel.push(burst);
        d_kernel.push(padding);
        d_kernel.finish();
        std::vector<kernel::sample> converted(d_kernel.available());
        d_kernel.pull(converted);
        return converted;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        get_tags_in_window(d_tags, 0, 0, ninput_items[0], d_rate_key);
        if (!d_tags.empty() && pmt::is_real(d_tags.back().value))
            d_rate = pmt::to_double(d_tags.back().value);
        get_tags_in_window(d_tags, 0, 0, ninput_items[0], d_time_key);
        const int produced =
            stream_block::general_work(noutput_items, ninput_items, input_items, output_items);
        for (const tag_t& tag : d_tags)
            d_overflows += tag.offset < nitems_read(0) && follows_loss(tag) ? 1 : 0;
        return produced;
    }

private:
    kernel::stream_kernel& stream() override { return d_kernel; }
    void publish_news() override {}

    //! A new tuning gets a timestamp too, which goes on from the last.
    bool follows_loss(const tag_t& tag)
    {
        if (d_rate == 0 || !pmt::is_tuple(tag.value))
            return tag.offset > 0;
        if (tag.offset == 0 || !d_clock)
            d_clock.emplace(d_rate);
        const auto index = static_cast<std::int64_t>(tag.offset);
        const bool lost = d_clock->stamp(index, usrp::time_in(tag));
        d_clock->forget_before(index);
        return lost;
    }

    kernel::rate_converter d_kernel;
    pmt::pmt_t d_time_key = pmt::intern("rx_time");
    pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    std::vector<tag_t> d_tags;
    double d_rate = 0;
    std::optional<kernel::radio_time> d_clock;
    std::atomic<std::uint64_t> d_overflows = 0;
};

} // namespace gr::coop
