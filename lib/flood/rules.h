// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! A burst that a node is to send.
struct flood_departure {
    double at = 0; //!< its sample 0
    int hop = 0;   //!< for its header
};

//! What a node does about a frame that it has decoded.
struct flood_orders {
    bool deliver = false; //!< it is new to this node
    double began = 0;     //!< sample 0 of the flood's first burst
    std::vector<flood_departure> departures = {};
};

//! How often a node sends on a new frame that it heard with this hop count.
int forwards_after(const network& net, int hop);

/*!
 * One node's rules. It delivers a frame once, and sends it on in each of the next `forwards`
 * slots, as far as `hops` allows. Slots are a turnaround apart.
 *
 * Times are samples of the node's own clock, with their fractions. A node that rounded them
 * would add an error with each hop.
 *
 * A frame is known by its origin and sequence number, for a few periods only. So a sender that
 * starts afresh from number 0 is heard.
 */
class flood_rules
{
public:
    flood_rules(const network& net, const frame_timing& timing);

    //! The node itself starts a flood, with one burst. It will not take its own frame for new.
    void start(const frame& contents, double at);

    //! `contents` has passed its CRC, in a burst whose sample 0 came at `arrival`.
    flood_orders hear(const frame& contents, double arrival);

    //! Sample 0 of the first burst of such a frame's flood.
    double began(const frame& contents, double arrival) const
    {
        return arrival - contents.hop * d_turnaround;
    }

    //! Whether a burst at this time lies in a slot of a flood that the node already has.
    bool has_flood_at(double arrival) const;

    void reset() { d_known.clear(); }

private:
    struct known_flood {
        int origin;
        int sequence;
        double began;
    };

    //! Returns whether the frame is new.
    bool remember(const frame& contents, double start);

    network d_net;
    double d_turnaround;
    double d_memory; //!< samples
    double d_slack;  //!< samples by which a burst may miss its slot
    std::deque<known_flood> d_known;
};

} // namespace gr::coop::kernel
