// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <memory>

namespace gr::coop::kernel {

//! The most payload bytes that a frame holds. Throws if it holds none.
int payload_capacity(const network& net);

//! Payloads in, bursts out.
class source
{
public:
    virtual ~source() = default;

    //! Sequence numbers wrap at this value.
    static constexpr int sequence_modulus = 1 << 16;

    /*!
     * Fills `burst` (frame_timing::burst samples), which belongs at origin - ramp in a
     * period of zeros. Throws std::invalid_argument if the payload is too long.
     */
    virtual void
    modulate(std::span<const std::uint8_t> payload, int sequence, mutable_samples burst) = 0;
};

std::unique_ptr<source> make_source(const network& net);

} // namespace gr::coop::kernel
