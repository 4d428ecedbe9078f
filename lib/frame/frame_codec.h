// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/fec/error_code.h"
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

/*!
 * Payloads to bits on the air, and soft bits back. An object serves one thread.
 *
 *   version (3 bits) | length (13) | sequence (16) | payload, padded with zeros | CRC-32
 *
 * That is version 1. A network with `hops` has version 2, in which origin (16) and hop (16)
 * follow the sequence.
 *
 * Fields are big-endian and the CRC is zlib's, over all that precedes it. The error code
 * follows, then the scrambler.
 */
class frame_codec
{
public:
    static constexpr int version = 1;
    static constexpr int flood_version = 2;
    //! The last origin that a node may have. The next value on the air is node_id::source.
    static constexpr int last_origin = 0xFFFE;

    //! For bursts of this many bits, which may be too few for any frame.
    frame_codec(const network& net, int bits);

    //! Payload bytes; zero where a burst holds no frame.
    int capacity() const;
    //! Throws std::invalid_argument, saying what to change, if capacity() is zero.
    void require_capacity() const;

    //! The bits on the air, one to a byte, valid until the next call.
    std::span<const std::uint8_t> encode(std::span<const std::uint8_t> payload, int sequence);
    //! The same for a frame that may have an origin and a hop of its own.
    std::span<const std::uint8_t> encode(const frame& contents);

    //! Returns contents.crc_ok.
    bool
    decode(std::span<const float> llrs, frame& contents, llr_scale scale = llr_scale::unknown);

    /*!
     * After decode() of natural LLRs: what the code and all the other bits say of each bit on
     * the air. Valid until the next call.
     */
    std::span<const float> extrinsic();

private:
    std::span<const std::uint8_t>
    encode(std::span<const std::uint8_t> payload, int sequence, int origin, int hop);
    int overhead() const; //!< bytes
    //! From soft bits on the air to the code's, or back, into d_llrs.
    void scramble(std::span<const float> llrs);

    bool d_floods;
    std::unique_ptr<error_code> d_code;
    std::vector<std::uint8_t> d_scrambler;
    std::vector<std::uint8_t> d_message;
    std::vector<std::uint8_t> d_bits;
    std::vector<float> d_llrs;
};

} // namespace gr::coop::kernel
