// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

namespace gr::coop::kernel {

//! A device's time. One double would lose the nanoseconds of a clock set to the date.
struct instant {
    std::int64_t seconds = 0;
    double fraction = 0;

    instant plus(double interval) const;
    double since(instant earlier) const
    {
        return static_cast<double>(seconds - earlier.seconds) + fraction - earlier.fraction;
    }
};

/*!
 * The times of a radio's samples, in seconds since the first, from the timestamps that it gives
 * at its start and after each loss of samples.
 */
class radio_time
{
public:
    explicit radio_time(double sample_rate) : d_rate(sample_rate) {}

    //! Returns whether samples were lost before this one. A new tuning also gets a timestamp.
    bool stamp(std::int64_t index, instant time);
    void advance(std::int64_t count) { d_position += count; }
    void forget_before(std::int64_t index);

    std::int64_t position() const { return d_position; }
    double now() const { return time_of(static_cast<double>(d_position)); }
    double time_of(double index) const;
    //! The first sample after `index` that follows a loss.
    std::optional<std::int64_t> next_gap(double index) const;

    instant on_device(double time) const { return d_origin.plus(time); }
    double since_origin(instant time) const { return time.since(d_origin); }

private:
    struct mark {
        std::int64_t index = 0;
        double time = 0;
    };

    double d_rate;
    instant d_origin;
    std::deque<mark> d_marks{mark()};
    std::int64_t d_position = 0;
};

} // namespace gr::coop::kernel
