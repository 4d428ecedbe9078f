// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * A node of a flood: a relay that also delivers each frame once, on "pdus", and starts a flood
 * with each payload that comes to "send". It has the relay's streams and "reports".
 */
class flood_node : virtual public block
{
public:
    using sptr = std::shared_ptr<flood_node>;

    /*!
     * \param net the settings that all nodes share, with the scheme "flood"
     * \param index its signature, from 0 to net.relays - 1
     * \param address the origin of the floods that it starts, from 0 to 65534
     * \param lockstep as a relay's
     * \param antennas stream inputs, 1 to 4
     */
    static sptr make(const kernel::network& net,
                     int index,
                     int address,
                     bool lockstep = false,
                     int antennas = 1);

    //! While it is off, it hears nothing and starts nothing. Safe from any thread.
    virtual void set_enabled(bool enabled) = 0;
};

} // namespace gr::coop
