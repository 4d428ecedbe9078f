// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/random.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"

namespace gr::coop::kernel {

std::complex<double> generator::phasor() { return std::polar(1.0, two_pi * uniform()); }

std::complex<double> generator::gaussian()
{
    const double radius = std::sqrt(-std::log(1 - uniform()));
    return radius * phasor();
}

void generator::fill_gaussian(mutable_samples output, double variance)
{
    sample* out = output.data();
    const std::size_t count = output.size();
    const std::uint64_t first = d_state;
    const auto deviation = static_cast<float>(std::sqrt(variance));
    simd::run([=] {
        std::uint64_t state = first;
        for (std::size_t i = 0; i < count; ++i) {
            // Box-Muller. The radius has 31 bits, so the tail is right down to 5e-10.
            const std::uint64_t bits = mix(state += increment);
            const auto level = static_cast<float>(static_cast<std::int32_t>(bits >> 33));
            const auto angle = static_cast<float>(static_cast<std::int32_t>(bits));
            const float power = std::abs(fast_log((level + 0.5F) * 0x1p-31F));
            out[i] = scaled(fast_phasor(angle * 0x1p-32F), deviation * std::sqrt(power));
        }
    });
    d_state += increment * count;
}

} // namespace gr::coop::kernel
