// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_ports.h"
#include "paced_block.h"
#include <gnuradio/coop/kernel/stream.h>

namespace gr::coop {

//! Runs a stream kernel between its ports, and flushes it when the first input ends.
class stream_block : public paced_block
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::ranges::fill(required, releasable() > 0 || stream_ends_after(0) ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto room = static_cast<std::size_t>(noutput_items);
        before_work();
        if (releasable() < room && !d_flushed) {
            const int count = std::min(std::ranges::min(ninput_items), noutput_items);
            d_flushed = stream_ends_after(count);
            stream().push(d_inputs.join(input_items, 0, count));
            consume_each(count);
            d_input_lead += count;
            publish_news();
            if (d_flushed)
                stream().finish();
            publish_news();
        }
        const auto produced =
            static_cast<int>(pull(output_items, std::min(room, releasable())));
        d_input_lead -= produced;
        publish_news();
        return produced == 0 && d_flushed ? WORK_DONE : produced;
    }

protected:
    virtual kernel::stream_kernel& stream() = 0;
    virtual void before_work() {}
    virtual std::size_t pull(const gr_vector_void_star& outputs, std::size_t count)
    {
        return stream().pull({static_cast<kernel::sample*>(outputs[0]), count});
    }
    /*!
     * Output then never runs ahead of input. A block that does takes no input meanwhile, and
     * so can starve a parallel branch for which their common adder waits.
     */
    void set_lockstep(bool lockstep) { d_lockstep = lockstep; }
    //! Publishes what the kernel has found, which is before the scheduler sees its samples.
    virtual void publish_news() = 0;

    void on_new_stream() override
    {
        stream().reset();
        d_flushed = false;
        d_input_lead = 0;
    }

private:
    std::size_t releasable()
    {
        const std::size_t available = stream().available();
        return d_lockstep && !d_flushed ? std::min<std::size_t>(available, d_input_lead)
                                        : available;
    }

    interleaver d_inputs;
    bool d_flushed = false;
    bool d_lockstep = false;
    std::int64_t d_input_lead = 0; //!< samples taken, less those given
};

} // namespace gr::coop
