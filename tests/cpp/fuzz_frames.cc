// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/random.h"
#include "frame/frame_codec.h"
#include "fuzz.h"
#include <algorithm>
#include <array>
#include <bit>
#include <boost/crc.hpp>
#include <cmath>
#include <map>
#include <tuple>

namespace gr::coop::test {
namespace {

using byte_list = std::vector<std::uint8_t>;

//! In bits: the shortest frames with and without a code, and ones that do not fill their bytes.
constexpr std::array usual_lengths{72, 77, 160, 203};

struct link_ends {
    link_ends(const kernel::network& net, int bits)
        : sender(make_error_code(net, bits)), receiver(net, bits)
    {
    }

    std::unique_ptr<kernel::error_code> sender;
    kernel::frame_codec receiver;
};

//! Making a code takes far longer than using it, so those of the usual lengths are kept.
std::shared_ptr<link_ends> ends_for(const kernel::network& net, int bits)
{
    if (std::ranges::count(usual_lengths, bits) == 0)
        return std::make_shared<link_ends>(net, bits);
    static std::map<std::tuple<std::string, int, int>, std::shared_ptr<link_ends>> kept;
    auto& ends = kept[{net.fec + net.code_rate, net.hops, bits}];
    if (!ends)
        ends = std::make_shared<link_ends>(net, bits);
    return ends;
}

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

int version_of(const kernel::network& net)
{
    return net.hops > 0 ? kernel::frame_codec::flood_version : kernel::frame_codec::version;
}

void check_route(const byte_list& message, const kernel::frame& parsed)
{
    const int origin = message[4] << 8 | message[5];
    promise(parsed.origin == (origin == 0xFFFF ? kernel::node_id::source : origin),
            "the origin is what was sent");
    promise(parsed.hop == (message[6] << 8 | message[7]), "the hop is what was sent");
}

void check_parse(const kernel::network& net,
                 const byte_list& message,
                 const kernel::frame& parsed,
                 int capacity)
{
    const int length = (message[0] & 0x1F) << 8 | message[1];
    const bool valid = message[0] >> 5 == version_of(net) && length <= capacity;
    promise(parsed.crc_ok == valid, "a frame passes if its version and length are possible");
    if (!valid)
        return;
    const auto payload = std::span(message).subspan(net.hops > 0 ? 8 : 4, length);
    promise(std::ranges::equal(parsed.payload, payload), "the payload is what was sent");
    if (net.hops > 0)
        check_route(message, parsed);
}

} // namespace

void fuzz_frames(std::span<const std::uint8_t> bytes)
{
    choices choose(bytes);
    kernel::network net;
    net.fec = choose.one_of(kernel::list_error_codes());
    net.code_rate = choose.one_of(kernel::list_code_rates());
    net.hops = choose.below(2) == 0 ? 0 : 4; // a flood has a header of its own
    const int bits = choose.below(8) == 7 ? 1 + static_cast<int>(choose.below(1200))
                                          : choose.one_of(usual_lengths);
    const auto ends = ends_for(net, bits);
    kernel::frame_codec& codec = ends->receiver;
    const auto& code = ends->sender;

    // Half of the headers are near a valid one, which random bytes seldom are.
    const bool plausible = choose.byte() % 2 == 0;
    byte_list message(code->message_bytes());
    std::generate(message.begin(), message.end(), [&] { return choose.byte(); });
    if (codec.capacity() > 0) {
        if (plausible)
            message[0] = static_cast<std::uint8_t>(version_of(net) << 5);
        seal(message);
    }
    byte_list coded(bits);
    code->encode(message, coded);
    std::vector<float> llrs = on_the_air(net, coded);

    kernel::frame parsed;
    codec.decode(llrs, parsed);
    if (codec.capacity() > 0)
        check_parse(net, message, parsed, codec.capacity());

    while (choose.left()) {
        const auto any_float = static_cast<std::uint32_t>(choose.below(std::size_t{1} << 32));
        llrs[choose.below(llrs.size())] = std::bit_cast<float>(any_float);
    }
    codec.decode(llrs, parsed);
    promise(std::ssize(parsed.payload) <= codec.capacity(), "no header enlarges a payload");
    if (codec.capacity() > 0)
        promise(
            std::ranges::all_of(codec.extrinsic(), [](float x) { return std::isfinite(x); }),
            "soft output is finite");
}

} // namespace gr::coop::test
