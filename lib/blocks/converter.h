// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/rate_converter.h"
#include "stream_block.h"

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
    //! A USRP source states the time again after each loss of samples.
    std::uint64_t overflows() const { return d_overflows; }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        get_tags_in_window(d_tags, 0, 0, ninput_items[0], d_time_key);
        const int produced =
            stream_block::general_work(noutput_items, ninput_items, input_items, output_items);
        for (const tag_t& tag : d_tags)
            d_overflows += tag.offset > 0 && tag.offset < nitems_read(0) ? 1 : 0;
        return produced;
    }

private:
    kernel::stream_kernel& stream() override { return d_kernel; }
    void publish_news() override {}

    kernel::rate_converter d_kernel;
    pmt::pmt_t d_time_key = pmt::intern("rx_time");
    std::vector<tag_t> d_tags;
    std::atomic<std::uint64_t> d_overflows = 0;
};

} // namespace gr::coop
