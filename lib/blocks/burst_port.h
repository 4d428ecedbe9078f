// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "usrp_tags.h"
#include <gnuradio/sync_block.h>
#include <gnuradio/thread/thread.h>

// Between a radio's flowgraph and a node that runs in a thread of its own. Internal.
namespace gr::coop {

//! The end of a stream, whose samples another thread takes. It serves one run.
class sample_tap : public gr::sync_block
{
public:
    sample_tap();

    //! Waits for samples. There are none once the stream has ended, or the tap is closed.
    std::vector<kernel::sample> take();
    //! Ends the stream.
    void close();

    bool stop() override;
    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override;

private:
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
    std::vector<kernel::sample> d_samples;
    bool d_ended = false;
    bool d_closed = false;
};

//! Hears a USRP sink's reports, whether or not a flowgraph runs.
class report_listener : public gr::block, public usrp::report_tally
{
public:
    //! It is never destroyed: the sink's own thread would abort the process if it were gone.
    static std::shared_ptr<report_listener> attach(const basic_block_sptr& sink,
                                                   double burst_duration);

    explicit report_listener(double burst_duration);
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
};

//! A USRP's clock and its timed bursts, for one run. Times are seconds since its first sample.
class timed_port : public std::enable_shared_from_this<timed_port>
{
public:
    timed_port(double sample_rate, double margin)
        : d_clock(sample_rate), d_queue(sample_rate, margin)
    {
    }

    //! A sink for the USRP source's stream.
    block_sptr make_clock_block();
    //! A source for the USRP sink. It ends once the port is closed and all is handed over.
    block_sptr make_burst_block();

    struct span {
        double time;
        double end; //!< where samples were lost, or else the end that was asked for
    };
    //! Of the received samples from `first` on. Waits until the clock has passed `end`.
    span locate(double first, double end);
    void send(double due, std::vector<kernel::sample> samples);
    void close();

    //! Seconds until the last burst that was handed over has left.
    double time_to_drain();
    double since_origin(kernel::instant time);
    std::uint64_t late() const { return d_queue.late(); }

private:
    class clock_block;
    class burst_block;

    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_clock_moved;
    gr::thread::condition_variable d_burst_ready;
    kernel::radio_time d_clock;
    kernel::burst_queue d_queue;
    bool d_clock_ended = false;
    bool d_closed = false;
};

} // namespace gr::coop
