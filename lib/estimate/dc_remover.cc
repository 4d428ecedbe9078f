// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/dc_remover.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include <algorithm>

namespace gr::coop::kernel {

void dc_remover::correct(mutable_samples stretch)
{
    constexpr double memory = 8192;    // samples
    constexpr double significant = 12; // squared standard errors
    constexpr double changed = 30;

    // Moments about the first sample, so that a large offset costs no precision.
    const auto [sum, squares] = simd::run([=] {
        const sample pivot = stretch.front();
        float real = 0;
        float imag = 0;
        float power = 0;
        for (const sample& x : stretch) {
            const sample deviation = minus(x, pivot);
            real += deviation.real();
            imag += deviation.imag();
            power += power_of(deviation);
        }
        return std::pair(sample(real, imag), power);
    });
    const auto count = static_cast<double>(stretch.size());
    const std::complex<double> shift = std::complex<double>(sum) / count;
    const std::complex<double> mean = std::complex<double>(stretch.front()) + shift;
    const double variance = std::max(squares / count - std::norm(shift), 0.0);

    // A constant stretch is exact: zeros, or an offset that hides the noise from a converter.
    const double weight = count / std::max(variance, 1e-12 * std::norm(mean) + 1e-60);
    d_weight *= 1 - count / memory;
    if (d_weight > 0 && std::norm(mean - d_offset) > changed * (1 / weight + 1 / d_weight) &&
        std::norm(mean - d_offset) * weight > count)
        d_weight = 0; // a change of gain, or of frequency
    d_weight += weight;
    d_offset += (mean - d_offset) * (weight / d_weight);

    if (std::norm(d_offset) * d_weight > significant)
        simd::run([=, offset = sample(d_offset)] {
            for (sample& x : stretch)
                x = minus(x, offset);
        });
}

} // namespace gr::coop::kernel
