// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/error_code.h"

#include "dsp/require.h"
#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

//! Highest bit first; bits left over at the end are zero.
class no_code : public error_code
{
public:
    explicit no_code(int bits) : d_bytes(bits / 8) {}

    int message_bytes() const override { return d_bytes; }

    void encode(std::span<const std::uint8_t> message, std::span<std::uint8_t> bits) override
    {
        auto bit = bits.begin();
        for (const std::uint8_t byte : message)
            for (int shift = 7; shift >= 0; --shift)
                *bit++ = (byte >> shift) & 1;
        std::fill(bit, bits.end(), 0);
    }

    void decode(std::span<const float> llrs, std::span<std::uint8_t> message) override
    {
        auto llr = llrs.begin();
        for (std::uint8_t& byte : message) {
            int value = 0;
            for (int b = 0; b < 8; ++b)
                value = 2 * value + static_cast<int>(*llr++ < 0);
            byte = static_cast<std::uint8_t>(value);
        }
    }

private:
    int d_bytes;
};

std::unique_ptr<error_code> make_no_code(const network& /*net*/, int bits)
{
    return std::make_unique<no_code>(bits);
}

struct named_code {
    const char* name;
    std::unique_ptr<error_code> (*make)(const network&, int bits);
};

constexpr std::array codes{named_code{"none", make_no_code}};

} // namespace

std::unique_ptr<error_code> make_error_code(const network& net, int bits)
{
    return find_row(codes, "fec", net.fec).make(net, bits);
}

std::vector<std::string> list_error_codes() { return names_of(codes); }

} // namespace gr::coop::kernel
