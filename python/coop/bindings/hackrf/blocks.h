// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/hackrf/port.h"
#include <algorithm>
#include <boost/thread/thread.hpp>
#include <cmath>
#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

namespace gr::coop::hackrf {

//! Receives while its flowgraph runs, and ends when its port is stopped.
class port_source : public gr::sync_block
{
public:
    explicit port_source(std::shared_ptr<port> radio)
        : gr::sync_block("coop_hackrf_source",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(kernel::sample))),
          d_port(std::move(radio))
    {
    }

    bool start() override
    {
        d_started = false;
        return true;
    }
    bool stop() override
    {
        d_port->stop();
        return true;
    }

    int work(int count, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        if (!d_started) // here, so that a failure ends the flowgraph
            d_port->start_receiving();
        d_started = true;
        // GNU Radio would rest for 250 ms after a call that gives nothing.
        std::optional<std::size_t> given = 0;
        while (given == 0U) {
            boost::this_thread::interruption_point();
            given = d_port->read(
                {static_cast<kernel::sample*>(out[0]), static_cast<std::size_t>(count)});
        }
        return given ? static_cast<int>(*given) : WORK_DONE;
    }

private:
    std::shared_ptr<port> d_port;
    bool d_started = false;
};

/*!
 * Sends a source's stream, and fires the relays once in each period: it stops the radio and
 * starts it again, which raises the trigger output. As many zeros are left out as that took, so
 * the turns keep their period.
 */
class firing_sink : public gr::sync_block
{
public:
    explicit firing_sink(std::shared_ptr<port> radio)
        : gr::sync_block("coop_hackrf_sink",
                         io_signature::make(1, 1, sizeof(kernel::sample)),
                         io_signature::make(0, 0, 0)),
          d_port(std::move(radio))
    {
    }

    //! In seconds of the stream. Call it before the flowgraph starts.
    void stop_every(double period, double first)
    {
        d_period = period;
        d_first = first;
    }

    bool start() override
    {
        d_started = false;
        d_position = d_turn = d_skip = 0;
        return true;
    }
    bool stop() override
    {
        try {
            for (int tries = 0; d_started && tries < most_tries && !d_port->drain(); ++tries) {
            }
        } catch (const std::runtime_error& error) {
            d_logger->d_logger->error("{}", error.what());
        }
        d_port->stop();
        return true;
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        if (!d_started)
            d_port->start_sending();
        d_started = true;
        if (d_position == next_stop()) {
            if (!d_port->drain())
                return 0;
            fire();
        }
        const auto* first = static_cast<const kernel::sample*>(in[0]);
        const std::int64_t usable = std::min<std::int64_t>(count, next_stop() - d_position);
        const auto* sound = std::find_if(first, first + std::min(usable, d_skip),
                                         [](kernel::sample x) { return x != 0.F; });
        std::int64_t taken = sound - first;
        d_skip = taken > 0 ? d_skip - taken : 0;
        if (taken == 0)
            taken = static_cast<std::int64_t>(d_port->write({first, first + usable}));
        d_position += taken;
        return static_cast<int>(taken);
    }

private:
    static constexpr int most_tries = 3000; // a minute

    std::int64_t next_stop() const
    {
        const double time = d_first + static_cast<double>(d_turn) * d_period;
        return d_period > 0 ? std::llround(time * d_port->rate()) : INT64_MAX;
    }

    void fire()
    {
        const double stopped = d_port->now();
        d_port->stop();
        d_port->start_sending();
        d_skip = std::llround((d_port->now() - stopped + port::lead_time) * d_port->rate());
        ++d_turn;
    }

    std::shared_ptr<port> d_port;
    double d_period = 0;
    double d_first = 0;
    bool d_started = false;
    std::int64_t d_position = 0;
    std::int64_t d_turn = 0;
    std::int64_t d_skip = 0; //!< zeros
};

} // namespace gr::coop::hackrf
