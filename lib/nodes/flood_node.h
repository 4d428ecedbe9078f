// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/relay.h>

namespace gr::coop::kernel {

/*!
 * A flood's node in a stream: a relay that hears every signature, and can start floods itself.
 *
 * It reports each frame once, with the frame and the time at which its flood began. The
 * report's link is the strongest sender's. A burst that fails is reported too, unless it lies
 * in a flood that the node already has.
 */
class flood_node : public relay
{
public:
    //! Whether offer() may be called. Some dozens of payloads can wait.
    virtual bool has_room() const = 0;

    /*!
     * Starts a flood with this payload, at least a turnaround after the input so far, and a
     * period after the last flood that the node knows of. Throws std::invalid_argument if the
     * payload is too long.
     */
    virtual void offer(std::span<const std::uint8_t> payload) = 0;

    //! While it is off, it hears nothing and starts nothing.
    virtual void set_enabled(bool enabled) = 0;
};

//! `address` is the origin of its own floods. Several nodes may share a signature.
std::unique_ptr<flood_node>
make_flood_node(const network& net, int signature, int address, int antennas = 1);

} // namespace gr::coop::kernel
