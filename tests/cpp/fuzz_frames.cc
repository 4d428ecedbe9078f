// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/random.h"
#include "frame/frame_codec.h"
#include "fuzz.h"
#include <algorithm>
#include <bit>
#include <boost/crc.hpp>

namespace gr::coop::test {
namespace {

using byte_list = std::vector<std::uint8_t>;

void seal(byte_list& message)
{
    boost::crc_32_type crc;
    crc.process_bytes(message.data(), message.size() - 4);
    for (int i = 0; i < 4; ++i)
        message[message.size() - 1 - i] = static_cast<std::uint8_t>(crc.checksum() >> 8 * i);
}

std::vector<float> on_the_air(const kernel::network& net, const byte_list& coded)
{
    kernel::generator scrambler(net.code_seed, kernel::seed_stream::scrambler);
    std::vector<float> llrs;
    for (const std::uint8_t bit : coded)
        llrs.push_back((bit ^ scrambler.next() >> 63) != 0 ? -4.0F : 4.0F);
    return llrs;
}

void check_parse(const byte_list& message, const kernel::frame& parsed, int capacity)
{
    const int length = (message[0] & 0x1F) << 8 | message[1];
    const bool valid = message[0] >> 5 == kernel::frame_codec::version && length <= capacity;
    promise(parsed.crc_ok == valid, "a frame passes if its version and length are possible");
    if (valid)
        promise(std::ranges::equal(parsed.payload, std::span(message).subspan(4, length)),
                "the payload is what was sent");
}

} // namespace

void fuzz_frames(std::span<const std::uint8_t> bytes)
{
    choices choose(bytes);
    kernel::network net;
    net.fec = choose.one_of(kernel::list_error_codes());
    const int bits = 1 + static_cast<int>(choose.below(1200));
    kernel::frame_codec codec(net, bits);
    const auto code = make_error_code(net, bits);

    // Half of the headers are near a valid one, which random bytes seldom are.
    const bool plausible = choose.byte() % 2 == 0;
    byte_list message(code->message_bytes());
    std::generate(message.begin(), message.end(), [&] { return choose.byte(); });
    if (codec.capacity() > 0) {
        if (plausible)
            message[0] = kernel::frame_codec::version << 5;
        seal(message);
    }
    byte_list coded(bits);
    code->encode(message, coded);
    std::vector<float> llrs = on_the_air(net, coded);

    kernel::frame parsed;
    codec.decode(llrs, parsed);
    if (codec.capacity() > 0)
        check_parse(message, parsed, codec.capacity());

    while (choose.left()) {
        const auto any_float = static_cast<std::uint32_t>(choose.below(std::size_t{1} << 32));
        llrs[choose.below(llrs.size())] = std::bit_cast<float>(any_float);
    }
    codec.decode(llrs, parsed);
    promise(std::ssize(parsed.payload) <= codec.capacity(), "no header enlarges a payload");
}

} // namespace gr::coop::test
