// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * What a relay hears in, what it sends out, on one sample clock. A burst leaves
 * frame_timing::turnaround samples after it was heard, or in the relay's slot, and the output
 * is zero in between. "reports" has a kernel::relay_report as a dictionary for each burst,
 * published before its samples.
 */
class relay : virtual public block
{
public:
    using sptr = std::shared_ptr<relay>;

    /*!
     * \param net the settings that all nodes share
     * \param index the relay's number, from 0 to net.relays - 1; it chooses the training,
     *              the code and the slot
     * \param lockstep never run ahead of the input. The block does so by itself where its
     * output meets a parallel branch; a radio needs each burst as soon as it is known
     * \param antennas 1 to 4 that receive, each with an input. The relay sends from one
     */
    static sptr
    make(const kernel::network& net, int index = 0, bool lockstep = false, int antennas = 1);
};

} // namespace gr::coop
