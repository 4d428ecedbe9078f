// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/level_meter.h"

#include "dsp/simd.h"
#include <algorithm>
#include <bit>

namespace gr::coop::kernel {
namespace {

//! Below this many levels, many samples share the peak without any clipping.
constexpr float fewest_levels = 100;
constexpr std::size_t segment_samples = 256;

std::span<const float> values_of(const_samples samples)
{
    return {reinterpret_cast<const float*>(samples.data()), 2 * samples.size()};
}

} // namespace

void level_meter::add(const_samples samples)
{
    const auto segment = [=](std::size_t index) {
        const const_samples rest = samples.subspan(index * segment_samples);
        return rest.first(std::min(segment_samples, rest.size()));
    };
    d_samples += samples.size();
    d_peaks.resize((samples.size() + segment_samples - 1) / segment_samples);
    float peak = d_peak;
    for (std::size_t i = 0; i < d_peaks.size(); ++i) {
        d_peaks[i] = measure(segment(i));
        peak = std::max(peak, d_peaks[i]);
    }
    if (peak > d_peak + d_step)
        d_at_peak = 0;
    d_peak = peak;

    const auto is_at_peak = [this](float value) {
        return std::abs(value) >= d_peak - d_step && std::abs(value) <= d_peak;
    };
    for (std::size_t i = 0; i < d_peaks.size(); ++i)
        if (is_at_peak(d_peaks[i]))
            d_at_peak += std::ranges::count_if(values_of(segment(i)), is_at_peak);
}

float level_meter::measure(const_samples segment)
{
    // Magnitudes order as their bit patterns do, with NaN above all, and that vectorises.
    const auto [sum, largest] = simd::run([values = values_of(segment)] {
        float magnitudes = 0;
        int bits = 0;
        for (const float value : values) {
            magnitudes += std::abs(value);
            bits = std::max(bits, std::bit_cast<int>(std::abs(value)));
        }
        return std::pair(magnitudes, std::bit_cast<float>(bits));
    });
    if (std::isfinite(largest)) {
        if (segment.size() == segment_samples) {
            d_weakest = std::min(d_weakest, sum);
            d_strongest = std::max(d_strongest, sum);
        }
        return largest;
    }
    d_not_finite += std::ranges::count_if(
        segment, [](sample x) { return !std::isfinite(x.real()) || !std::isfinite(x.imag()); });
    float peak = 0;
    for (const float value : values_of(segment))
        peak = std::isfinite(value) ? std::max(peak, std::abs(value)) : peak;
    return peak;
}

std::uint64_t level_meter::clipped() const
{
    return d_peak > fewest_levels * d_step ? d_at_peak : 0;
}

} // namespace gr::coop::kernel
