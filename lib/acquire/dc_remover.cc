// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/dc_remover.h"

#include "dsp/fast_math.h"
#include "dsp/lanes.h"
#include "dsp/simd.h"
#include <algorithm>

namespace gr::coop::kernel {

void dc_remover::correct(mutable_samples segment)
{
    constexpr double memory = 8192;    // samples
    constexpr double significant = 12; // squared standard errors
    constexpr double changed = 30;

    // Moments about the first sample, so that a large offset costs no precision.
    const auto [sum, squares] = simd::run([=] {
        const auto* parts = reinterpret_cast<const float*>(segment.data());
        const simd::lanes pivot{parts[0], parts[1], parts[0], parts[1],
                                parts[0], parts[1], parts[0], parts[1]};
        simd::lanes sums{};
        simd::lanes powers{};
        constexpr std::size_t run = simd::lane_count / 2;
        std::size_t n = 0;
        for (; n + run <= segment.size(); n += run) {
            simd::lanes deviation;
            simd::load(parts + 2 * n, deviation);
            deviation -= pivot;
            sums += deviation;
            powers += deviation * deviation;
        }
        sample total;
        float power = 0;
        for (std::size_t lane = 0; lane < simd::lane_count; lane += 2) {
            total += sample(sums[lane], sums[lane + 1]);
            power += powers[lane] + powers[lane + 1];
        }
        for (const sample& x : segment.subspan(n)) {
            total += x - segment.front();
            power += power_of(x - segment.front());
        }
        return std::pair(total, power);
    });
    const auto size = static_cast<double>(segment.size());
    const double count = size / d_oversampling;
    const std::complex<double> shift = std::complex<double>(sum) / size;
    const std::complex<double> mean = std::complex<double>(segment.front()) + shift;
    const double variance = std::max(squares / size - std::norm(shift), 0.0);

    // A constant segment is exact: zeros, or an offset that hides the noise from a converter.
    const double weight = count / std::max(variance, 1e-12 * std::norm(mean) + 1e-60);
    d_weight *= 1 - count / memory;
    d_count *= 1 - count / memory;

    // The offset moves with the receiver's gain or frequency. But a burst may have a mean of
    // its own, so in a loud segment a move must be large, or last.
    const double move = std::norm(mean - d_offset);
    const bool differs = d_weight > 0 && move > changed * (1 / weight + 1 / d_weight);
    const bool quiet = variance * d_weight < 4 * d_count;
    d_differing = differs ? d_differing + count : 0;
    if (differs && (move > (quiet ? 1 : 8) * variance || d_differing > memory / 8))
        d_weight = d_count = d_differing = 0;
    d_count += count;
    d_weight += weight;
    d_offset += (mean - d_offset) * (weight / d_weight);

    if (std::norm(d_offset) * d_weight > significant)
        simd::run([=, offset = sample(d_offset)] {
            for (sample& x : segment)
                x = minus(x, offset);
        });
}

} // namespace gr::coop::kernel
