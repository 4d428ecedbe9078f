// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <gnuradio/coop/kernel/stream.h>
#include <memory>

namespace gr::coop::kernel {

/*!
 * A whole relay. Output sample i shares its time with input sample i, and is zero outside
 * forwarded bursts. A burst's report is ready before any of its samples.
 */
class relay : public stream_kernel
{
public:
    //! Takes the oldest report. The caller empties the queue after push() and finish().
    virtual bool next_report(relay_report& report) = 0;
};

std::unique_ptr<relay> make_relay(const network& net, int index);

} // namespace gr::coop::kernel
