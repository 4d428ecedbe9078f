// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_codec.h"

#include "dsp/random.h"
#include "dsp/require.h"
#include "dsp/simd.h"
#include <algorithm>
#include <boost/crc.hpp>

namespace gr::coop::kernel {
namespace {

struct frame_format {
    std::uint32_t version;
    int header_bytes;
};

constexpr frame_format format_of(bool floods)
{
    return floods ? frame_format{frame_codec::flood_version, 8}
                  : frame_format{frame_codec::version, 4};
}

constexpr int crc_bytes = 4;
constexpr int length_bits = 13;
constexpr int longest_payload = (1 << length_bits) - 1;

std::uint32_t checksum(std::span<const std::uint8_t> message)
{
    boost::crc_32_type crc;
    crc.process_bytes(message.data(), message.size() - crc_bytes);
    return crc.checksum();
}

void write_word(std::uint32_t word, std::uint8_t* bytes)
{
    for (int i = 0; i < 4; ++i)
        bytes[i] = static_cast<std::uint8_t>(word >> (24 - 8 * i));
}

std::uint32_t read_word(const std::uint8_t* bytes)
{
    std::uint32_t word = 0;
    for (int i = 0; i < 4; ++i)
        word = word << 8 | bytes[i];
    return word;
}

} // namespace

frame_codec::frame_codec(const network& net, int bits)
    : d_floods(net.hops > 0), d_code(make_error_code(net, bits)), d_scrambler(bits),
      d_message(d_code->message_bytes()), d_bits(bits), d_llrs(bits)
{
    generator random(net.code_seed, seed_stream::scrambler);
    for (std::uint8_t& bit : d_scrambler)
        bit = random.next() >> 63;
}

int frame_codec::overhead() const { return format_of(d_floods).header_bytes + crc_bytes; }

int frame_codec::capacity() const
{
    return std::clamp(static_cast<int>(d_message.size()) - overhead(), 0, longest_payload);
}

void frame_codec::require_capacity() const
{
    if (capacity() == 0)
        refuse("data_length is too short: a frame needs " + std::to_string(overhead() + 1) +
               " bytes for its header, CRC and one payload byte, but holds " +
               std::to_string(d_message.size()));
}

std::span<const std::uint8_t> frame_codec::encode(std::span<const std::uint8_t> payload,
                                                  int sequence)
{
    return encode(payload, sequence, node_id::source, 0);
}

std::span<const std::uint8_t> frame_codec::encode(const frame& contents)
{
    return encode(contents.payload, contents.sequence, contents.origin, contents.hop);
}

std::span<const std::uint8_t>
frame_codec::encode(std::span<const std::uint8_t> payload, int sequence, int origin, int hop)
{
    const frame_format format = format_of(d_floods);
    require_capacity();
    if (std::ssize(payload) > capacity())
        refuse("a payload may have " + std::to_string(capacity()) + " bytes at most, not " +
               std::to_string(payload.size()));
    std::fill(d_message.begin(), d_message.end(), 0);
    const auto length = static_cast<std::uint32_t>(payload.size());
    write_word((format.version << length_bits | length) << 16 | (sequence & 0xFFFF),
               d_message.data());
    if (d_floods)
        write_word((origin & 0xFFFFU) << 16 | (hop & 0xFFFFU), &d_message[4]);
    std::copy(payload.begin(), payload.end(), d_message.begin() + format.header_bytes);
    write_word(checksum(d_message), &d_message[d_message.size() - crc_bytes]);

    d_code->encode(d_message, d_bits);
    for (std::size_t i = 0; i < d_bits.size(); ++i)
        d_bits[i] ^= d_scrambler[i];
    return d_bits;
}

bool frame_codec::decode(std::span<const float> llrs, frame& contents, llr_scale scale)
{
    contents.crc_ok = false;
    contents.payload.clear();
    if (capacity() == 0)
        return false;

    scramble(llrs);
    d_code->decode(d_llrs, d_message, scale);

    const frame_format format = format_of(d_floods);
    const std::uint32_t header = read_word(d_message.data());
    const int length = static_cast<int>(header >> 16) & longest_payload;
    contents.sequence = static_cast<int>(header & 0xFFFF);
    contents.crc_ok =
        header >> (16 + length_bits) == format.version && length <= capacity() &&
        read_word(&d_message[d_message.size() - crc_bytes]) == checksum(d_message);
    if (d_floods) {
        const std::uint32_t route = read_word(&d_message[4]);
        const auto origin = static_cast<int>(route >> 16);
        contents.origin = origin > last_origin ? node_id::source : origin;
        contents.hop = static_cast<int>(route & 0xFFFF);
    }
    const auto payload = d_message.begin() + format.header_bytes;
    contents.payload.assign(payload, payload + (contents.crc_ok ? length : capacity()));
    return contents.crc_ok;
}

std::span<const float> frame_codec::extrinsic()
{
    if (capacity() > 0) {
        d_code->extrinsic(d_llrs);
        scramble(d_llrs);
    }
    return d_llrs;
}

void frame_codec::scramble(std::span<const float> llrs)
{
    simd::run([=, flip = d_scrambler.data(), out = std::span(d_llrs)] {
#pragma GCC ivdep
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] = llrs[i] * static_cast<float>(1 - 2 * flip[i]);
    });
}

} // namespace gr::coop::kernel
