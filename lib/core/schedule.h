// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! A time in which some nodes may send. Nodes are named as in node_id.
struct time_slot {
    int hop = 0;   //!< turnarounds since the source's burst
    int place = 0; //!< bursts, with their guards, since its hop's first slot
    std::vector<int> senders = {};
    std::vector<int> listeners = {};
    int frames = 1; //!< that each sender sends, one burst after another

    //! Samples from the source's sample 0 to this slot's.
    std::int64_t start(const frame_timing& timing) const
    {
        return hop * timing.turnaround + place * timing.slot;
    }

    bool has_sender(int node) const;
    bool has_listener(int node) const;
    bool from_source() const { return has_sender(node_id::source); }
};

/*!
 * Who sends a frame when, and who listens. With two relays:
 *
 *   simultaneous  [source] [relays 0 and 1]
 *   slotted       [source] [relay 0] [relay 1]
 *   direct        the destination also listens to the source's slot
 */
struct schedule {
    std::vector<time_slot> slots; //!< in the order of time
    //! The relays' slots are timed one by one, and need no common clock.
    bool staggered = false;

    //! The slots that the destination listens to, in the order of a typed_burst's copies.
    std::vector<time_slot> copies() const;
    //! Their senders, in the order of a frame's lists of links: each relay, then the source.
    std::vector<int> links() const;

    //! Throws std::invalid_argument if that node never sends.
    const time_slot& slot_of(int sender) const;
    //! The most nodes that send at once.
    int most_senders() const;
    //! Samples from the start of the last hop's first slot to that of its last.
    std::int64_t spread(const frame_timing& timing) const;

    bool hears_source() const;
    //! The destination hears one burst of each frame, and waits for no other.
    bool has_lone_copy() const;
};

//! The only code that reads `access` and `direct`.
schedule schedule_of(const network& net);

} // namespace gr::coop::kernel
