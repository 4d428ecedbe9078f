// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_queue.h"
#include <deque>

namespace gr::coop::kernel {

/*!
 * A relay's output: bursts of one length at their times, and zeros between them. A burst is
 * available to its end as soon as it is added, as a radio's timed transmission needs.
 */
class burst_output
{
public:
    //! Available with each burst, to push its tail through a radio's resampler in time.
    static constexpr int trailing_zeros = 48;

    //! In samples. Bursts that follow each other closely need fewer `zeros`.
    explicit burst_output(int burst, int zeros = trailing_zeros)
        : d_burst(burst), d_zeros(zeros)
    {
    }

    /*!
     * Returns false, and adds nothing, if the output at `start` is already available or holds
     * the burst before. What is not finite becomes zero.
     */
    bool add(std::int64_t start, const_samples burst);
    //! No further burst will start before this.
    void release(std::int64_t until) { d_released = std::max(d_released, until); }

    std::size_t available() const { return ready() - d_pulled; }
    std::size_t pull(mutable_samples output);
    void reset();

private:
    std::int64_t ready() const;

    int d_burst;
    int d_zeros;
    sample_queue d_bursts; //!< waiting to leave, end to end without the silence between them
    std::deque<std::int64_t> d_starts;
    std::int64_t d_released = 0;
    std::int64_t d_busy_until = 0;
    std::int64_t d_pulled = 0;
};

} // namespace gr::coop::kernel
