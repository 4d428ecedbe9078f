// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Tells from power alone where the bursts in a channel's input lie.
 *
 * A cell of samples is loud if it is 6 dB above the quietest of the last period or two. A burst
 * lasts while cells are loud, and for at least its known length, because an OFDM pilot has
 * silences. Between exact zeros the edges are exact; a steady signal has no bursts.
 */
class burst_watch
{
public:
    static constexpr int cell = 32;

    burst_watch(std::int64_t burst_length, std::int64_t period);

    //! Takes the next samples, and judges each cell that they complete.
    void add(const_samples samples);
    std::int64_t judged() const { return d_judged; }

    //! Whether a burst began before sample `last` and lasts beyond sample `first`.
    bool any_across(double first, double last) const;
    void forget_before(std::int64_t index);

private:
    struct interval {
        std::int64_t begin;
        std::int64_t end;
    };

    void judge(const_samples samples);
    void mark(const_samples samples, float threshold);

    std::int64_t d_burst_length;
    std::int64_t d_epoch; //!< samples that are sure to hold a gap
    std::int64_t d_judged = 0;
    std::int64_t d_epoch_end = 0;
    std::int64_t d_held_until = 0;
    bool d_signal_began = false;
    // The least energy of a cell, in this epoch and in the one before.
    float d_quietest;
    float d_earlier_quietest;
    std::deque<interval> d_bursts;
    std::vector<sample> d_partial; //!< the start of the next cell
};

} // namespace gr::coop::kernel
