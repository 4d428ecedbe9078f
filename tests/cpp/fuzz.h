// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>

// Each target takes any bytes, and throws std::logic_error if a promise is broken.
namespace gr::coop::test {

//! A frame that a hostile transmitter made: any header, with or without a right CRC.
void fuzz_frames(std::span<const std::uint8_t> bytes);

//! A real signal, damaged as the bytes say, into a relay and a destination.
void fuzz_receivers(std::span<const std::uint8_t> bytes);

//! Hands out the fuzzer's bytes, then zeros.
class choices
{
public:
    explicit choices(std::span<const std::uint8_t> bytes) : d_bytes(bytes) {}

    bool left() const { return d_next < d_bytes.size(); }
    std::uint8_t byte() { return left() ? d_bytes[d_next++] : 0; }

    std::size_t below(std::size_t count)
    {
        std::size_t value = byte();
        for (std::size_t range = 256; range < count; range *= 256)
            value += range * byte();
        return value % count;
    }

    template <class List>
    auto one_of(const List& list)
    {
        return list[below(std::size(list))];
    }

private:
    std::span<const std::uint8_t> d_bytes;
    std::size_t d_next = 0;
};

inline void promise(bool kept, const char* what)
{
    if (!kept)
        throw std::logic_error(what);
}

} // namespace gr::coop::test
