// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
 *
 * Training, code matrices and the scrambler come from this generator, so its output is part
 * of the frame format. The standard library's distributions differ between versions.
 */
class generator
{
public:
    //! Each (seed, stream) is a sequence of its own.
    generator(std::uint64_t seed, std::uint64_t stream) : d_state(mix(mix(seed) + stream)) {}

    std::uint64_t next() { return mix(d_state += increment); }
    //! In [0, 1).
    double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }
    //! In [-range, range).
    double within(double range) { return range * (2 * uniform() - 1); }
    //! In [0, count).
    int below(int count) { return static_cast<int>(uniform() * count); }
    //! On the unit circle.
    std::complex<double> phasor();
    //! Circular, of unit variance.
    std::complex<double> gaussian();
    //! Many at once, in single precision: circular, of this variance.
    void fill_gaussian(mutable_samples output, double variance);

private:
    static constexpr std::uint64_t increment = 0x9E3779B97F4A7C15;
    static std::uint64_t mix(std::uint64_t bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    std::uint64_t d_state;
};

//! The streams of code_seed. A transmitter adds its number: 0 for the source, relay + 1.
namespace seed_stream {
constexpr std::uint64_t scrambler = 0x100;
constexpr std::uint64_t interleaver = 0x200;
constexpr std::uint64_t training = 0x300;
constexpr std::uint64_t code = 0x400;
} // namespace seed_stream

} // namespace gr::coop::kernel
