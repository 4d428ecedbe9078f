// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <gnuradio/coop/kernel/stream.h>
#include <memory>

namespace gr::coop::kernel {

/*!
 * A whole relay. Output sample i shares its time with input sample i, and is zero outside
 * forwarded bursts. A burst is available to its end as soon as it is found, ahead of the
 * input, as a radio's timed transmission needs. Its report is ready before its samples.
 */
class relay : public stream_kernel
{
public:
    //! Takes the oldest report. The caller empties the queue after push() and finish().
    virtual bool next_report(relay_report& report) = 0;

    //! Learns the mean power of its bursts afresh, as after a step of the source's gain.
    virtual void forget_level() {}
};

//! `index` runs from 0 to net.relays - 1, and chooses the training, the code and the slot.
std::unique_ptr<relay> make_relay(const network& net, int index);
//! Its input has the `antennas` interleaved, as a burst_finder's. It sends from one.
std::unique_ptr<relay> make_array_relay(const network& net, int index, int antennas);

//! The output index of sample 0 when relay `index` forwards this burst: on its symbol clock.
std::int64_t
departure_of(const network& net, const frame_timing& timing, int index, const burst& heard);

} // namespace gr::coop::kernel
