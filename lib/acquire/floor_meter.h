// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_queue.h"
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

/*!
 * Measures a receiver's own noise in the guard before each burst, and averages over bursts.
 *
 * It reads the guard's later half, which no earlier burst reaches, up to where the earliest
 * relay or echo may begin. The average restarts when the noise has changed by 6 dB.
 */
class floor_meter
{
public:
    floor_meter(const network& net, const frame_timing& timing);

    //! Samples that measure() reads before a burst's sample 0.
    int history() const { return d_gap + d_length; }

    //! The power of a sample, or -1 while it is unknown. The burst's sample 0 is at `offset`.
    double measure(const sample_queue& stream, std::int64_t offset);
    void reset() { d_bursts = 0; }

private:
    int d_gap; //!< samples between those measured and the burst's sample 0
    int d_length;
    int d_bursts = 0; //!< in the average
    double d_power = 0;
};

} // namespace gr::coop::kernel
