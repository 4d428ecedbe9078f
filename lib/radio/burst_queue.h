// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <deque>
#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Keeps timed bursts on the host until their radio has room for them. Times are in seconds.
 *
 * A B2xx holds about 65,000 samples and then blocks the sender. So a burst is handed over once
 * it fits beside those that still wait in the radio, and 15 ms before it is due at the latest.
 */
class burst_queue
{
public:
    //! A burst with less than `margin` left is dropped: an X310 would send the end of it.
    burst_queue(double sample_rate, double margin) : d_rate(sample_rate), d_margin(margin) {}

    //! The margin that suits a host which has this long from hearing a burst to sending it.
    static double margin_for(double host_time);

    //! In the order of their times.
    void push(double due, std::vector<sample> samples);
    void clear();
    bool empty() const { return d_held.empty(); }

    //! Whether pull() has anything to do. With `flush`, no burst waits for room.
    bool is_ready(double now, bool flush) const;

    struct piece {
        std::size_t count = 0;
        std::size_t offset = 0; //!< in its burst
        std::size_t length = 0; //!< of its burst
        double due = 0;
    };
    //! Writes as much of one burst as fits.
    piece pull(double now, bool flush, mutable_samples output);

    //! When the last burst that was handed over ends.
    double busy_until() const { return d_in_radio.empty() ? 0 : d_in_radio.back().end; }
    //! Counts so far. Safe from any thread.
    std::uint64_t bursts() const { return d_bursts; }
    std::uint64_t late() const { return d_late; }

private:
    struct held_burst {
        double due;
        std::vector<sample> samples;
    };
    struct sent_burst {
        double end;
        std::size_t length;
    };

    double d_rate;
    double d_margin;
    std::deque<held_burst> d_held;
    std::size_t d_pulled = 0; //!< of the first held burst
    std::deque<sent_burst> d_in_radio;
    std::atomic<std::uint64_t> d_bursts = 0;
    std::atomic<std::uint64_t> d_late = 0;
};

} // namespace gr::coop::kernel
