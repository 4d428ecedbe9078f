// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <bit>
#include <cmath>
#include <gnuradio/coop/kernel/types.h>
#include <numbers>

// Single-precision arithmetic without branches or calls, so that loops over it vectorise.
namespace gr::coop::kernel {

constexpr double pi = std::numbers::pi;
constexpr double two_pi = 2 * std::numbers::pi;

inline float power_of(const sample& x) { return x.real() * x.real() + x.imag() * x.imag(); }

inline sample scaled(const sample& x, float factor)
{
    return {x.real() * factor, x.imag() * factor};
}

inline sample plus(const sample& a, const sample& b)
{
    return {a.real() + b.real(), a.imag() + b.imag()};
}

inline sample minus(const sample& a, const sample& b)
{
    return {a.real() - b.real(), a.imag() - b.imag()};
}

inline sample times(const sample& a, const sample& b)
{
    return {a.real() * b.real() - a.imag() * b.imag(),
            a.real() * b.imag() + a.imag() * b.real()};
}

//! a * conj(b)
inline sample times_conj(const sample& a, const sample& b)
{
    return {a.real() * b.real() + a.imag() * b.imag(),
            a.imag() * b.real() - a.real() * b.imag()};
}

inline float larger(float a, float b) { return a > b ? a : b; }
inline float smaller(float a, float b) { return a < b ? a : b; }

//! Rounds to the nearest integer, for |x| < 2^31.
inline int nearest(float x) { return static_cast<int>(x + std::copysign(0.5F, x)); }

//! exp(x) for x <= 80, to 1e-6 relative; about 1e-35 below -80.
inline float fast_exp(float x)
{
    const float octaves = larger(x, -80.0F) * std::numbers::log2e_v<float>;
    const int whole = nearest(octaves);
    const float r = (octaves - static_cast<float>(whole)) * std::numbers::ln2_v<float>;
    const float series =
        1 + r * (1 + r * (1.0F / 2 + r * (1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120)))));
    return series * std::bit_cast<float>((whole + 127) << 23);
}

//! ln(x) for normal positive x, to 1e-6.
inline float fast_log(float x)
{
    // x = 2^octave * m with m near 1, and ln m = 2 atanh((m - 1) / (m + 1)).
    const auto bits = std::bit_cast<std::int32_t>(x);
    const std::int32_t octave = (bits - 0x3F3504F3) >> 23;
    const auto m = std::bit_cast<float>(bits - octave * (1 << 23));
    const float z = (m - 1) / (m + 1);
    const float zz = z * z;
    return static_cast<float>(octave) * std::numbers::ln2_v<float> +
           2 * z * (1 + zz * (1.0F / 3 + zz * (1.0F / 5 + zz * (1.0F / 7))));
}

//! exp(j 2 pi cycles), to 1e-6 while |cycles| is a few at most.
inline sample fast_phasor(float cycles)
{
    const int whole = nearest(smaller(larger(cycles, -1e9F), 1e9F)); // NaN too
    // Taylor series of the half angle, which lies within a quarter cycle; then square it.
    const float x = (cycles - static_cast<float>(whole)) * std::numbers::pi_v<float>;
    const float xx = x * x;
    const float sine =
        x *
        (1 - xx * (1.0F / 6 - xx * (1.0F / 120 - xx * (1.0F / 5040 -
                                                       xx * (1.0F / 362880 - xx / 39916800)))));
    const float cosine =
        1 - xx * (1.0F / 2 -
                  xx * (1.0F / 24 - xx * (1.0F / 720 - xx * (1.0F / 40320 - xx / 3628800))));
    return {cosine * cosine - sine * sine, 2 * sine * cosine};
}

} // namespace gr::coop::kernel
