// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "paced_block.h"
#include <gnuradio/coop/kernel/stream.h>

namespace gr::coop {

//! Runs a stream kernel between one input and one output, and flushes it at the end.
class stream_block : public paced_block
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = stream().available() > 0 || stream_ends_after(0) ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const kernel::mutable_samples output(static_cast<kernel::sample*>(output_items[0]),
                                             noutput_items);
        before_work();
        if (stream().available() < output.size() && !d_flushed) {
            const int count = std::min(ninput_items[0], noutput_items);
            d_flushed = stream_ends_after(count);
            stream().push({static_cast<const kernel::sample*>(input_items[0]),
                           static_cast<std::size_t>(count)});
            consume_each(count);
            publish_news();
            if (d_flushed)
                stream().finish();
            publish_news();
        }
        const auto produced = static_cast<int>(stream().pull(output));
        publish_news();
        return produced == 0 && d_flushed ? WORK_DONE : produced;
    }

protected:
    virtual kernel::stream_kernel& stream() = 0;
    virtual void before_work() {}
    //! Publishes what the kernel has found, which is before the scheduler sees its samples.
    virtual void publish_news() = 0;

    void on_new_stream() override
    {
        stream().reset();
        d_flushed = false;
    }

private:
    bool d_flushed = false;
};

} // namespace gr::coop
