// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/radio.h"

namespace gr::coop::virtual_radio {

/*!
 * The queues of a radio that receives and sends at once. It overflows if nobody reads, blocks a
 * sender whose samples fill its queue, and loses what waits in it when that is closed. With the
 * numbers `overflow_at` and `overflow_for` (seconds) the receiver loses those samples.
 */
class duplex_radio : public radio
{
public:
    using radio::radio;

    bool getFullDuplex(int, size_t) const override { return true; }

protected:
    //! Samples between the host and the antenna.
    virtual size_t queue_size(int direction) const = 0;
    //! Received samples that reach the host together.
    virtual size_t transfer_size() const = 0;
    //! The time of the first sample after a loss that lasts until `time`.
    virtual double resumes_at(double time) const { return time; }
    //! How many of these samples leave.
    virtual size_t unless_dry(double /*start*/, const_samples samples)
    {
        return samples.size();
    }

    void listen_from(double time);
    bool all_taken() const { return d_taken == d_heard.front().size(); }
    //! The time of the next sample that take() gives.
    double next_heard() const;
    //! Once all is taken. It skips them.
    bool lost_samples();
    //! Once all is taken. False if the next transfer takes long; then call it again.
    bool fill();
    //! Up to `count` samples of each channel, to `offset` in its buffer.
    size_t take(void* const* buffers, size_t offset, size_t count);

    //! Only the first channel sends, and the second must be given zeros.
    const_samples first_channel(const void* const* buffers, size_t count);
    //! Queues a stream without times. Returns whether it had run dry.
    bool send_at_once(const_samples samples);
    //! The first moment at which the host can have a sample leave.
    double earliest() const { return d_time.now() + latency(); }
    //! For timed samples. False after a second.
    bool wait_for_room();
    void send_at(double start, const_samples samples);
    void discard_unsent();

private:
    void run_dry() override;
    void send_oldest();

    double d_overflow_at = number("overflow_at", INFINITY);
    std::array<std::vector<sample>, 2> d_heard; //!< by channel
    size_t d_taken = 0;
    double d_heard_until = 0;
    std::atomic<bool> d_reading = false;

    std::deque<std::vector<sample>> d_queue; //!< of a stream without times
    size_t d_queued = 0;
    bool d_ran_dry = false;

    //! The timed packets that may still wait: when each ends, and its samples.
    std::deque<std::pair<double, size_t>> d_waiting;
    double d_sounds_until = 0;
    double d_last_written = wall_time();
};

} // namespace gr::coop::virtual_radio
