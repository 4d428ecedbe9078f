// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fast_math.h"
#include <algorithm>
#include <span>

/*
 * The AF relay's multiplier as Nasir et al., "Timing and Carrier Synchronization...", (3),
 * print it: constant over each symbol, and sampled with no filter. Sample i lies in symbol
 * floor(i / sps - delay + 1 / 2), so the samples jump whenever the delay moves an edge past
 * one.
 */
namespace gr::coop::kernel {

//! The sample at which symbol 0 begins.
inline double first_edge(double delay, int sps) { return std::ceil((delay - 0.5) * sps); }

//! The delay nearest to `wanted` whose edges fall between the same samples as those of `delay`.
inline double between_same_edges(double wanted, double delay, int sps)
{
    constexpr double clearance = 1e-6; // symbols
    const double latest = 0.5 + first_edge(delay, sps) / sps;
    return std::clamp(wanted, latest - 1.0 / sps + clearance, latest - clearance);
}

//! Rotates the samples of the `source`'s training by each symbol's phase in `marked` against
//! it.
inline void multiply_rectangular(
    const_samples source, const_samples marked, double delay, int sps, mutable_samples samples)
{
    const auto edge = static_cast<std::ptrdiff_t>(first_edge(delay, sps));
    for (std::ptrdiff_t n = 0, i = 0; n < std::ssize(source); ++n) {
        const sample rotation = times_conj(marked[n], source[n]);
        const std::ptrdiff_t end = n + 1 < std::ssize(source)
                                       ? std::min(edge + (n + 1) * sps, std::ssize(samples))
                                       : std::ssize(samples);
        for (; i < end; ++i)
            samples[i] = times(samples[i], rotation);
    }
}

} // namespace gr::coop::kernel
