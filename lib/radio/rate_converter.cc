// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/rate_converter.h"

#include "dsp/kaiser.h"
#include "dsp/lanes.h"
#include "dsp/require.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr int run = 16;             // samples; the taps are a multiple of it
constexpr double kaiser_beta = 5.7; // 60 dB down, over 0.14 of the slower rate
constexpr double phases_per_slow_sample = 2048;
//! A carrier offset moves the signal's edge past half the network's rate; keep some of that.
constexpr double decimation_cutoff = 0.53;

std::span<float> parts_of(mutable_samples samples)
{
    return {reinterpret_cast<float*>(samples.data()), 2 * samples.size()};
}

/*!
 * Several outputs with the same taps, from inputs that lie `stride` values apart. Loads limit
 * the speed, and these share those of the taps.
 */
template <std::size_t outputs>
void weighted_sums(const float* parts,
                   std::size_t stride,
                   std::span<const float> taps,
                   sample* out)
{
    std::array<std::array<simd::lanes, 2>, outputs> sums{};
    for (std::size_t first = 0; first < taps.size(); first += 2 * simd::lane_count)
        for (std::size_t half = 0; half < 2; ++half) {
            const std::size_t at = first + half * simd::lane_count;
            simd::lanes tap;
            simd::load(&taps[at], tap);
            for (std::size_t m = 0; m < outputs; ++m) {
                simd::lanes part;
                simd::load(parts + m * stride + at, part);
                sums[m][half] += part * tap;
            }
        }
    for (std::size_t m = 0; m < outputs; ++m) {
        const simd::lanes all = sums[m][0] + sums[m][1];
        out[m] = {all[0] + all[4] + all[2] + all[6], all[1] + all[5] + all[3] + all[7]};
    }
}

} // namespace

rate_converter::rate_converter(const conversion& settings)
    : d_settings(settings), d_step(settings.outwards ? 1 / settings.ratio : settings.ratio)
{
    require_range("the sample rate over the network's", settings.ratio, 1.0 / 16, 10000);
    require_range("the offset over the sample rate", settings.offset, -0.5, 0.5);
    if (d_step != 1)
        design_filter();
    rate_converter::reset();
}

void rate_converter::design_filter()
{
    const double dilation = std::max(d_step, 1.0);
    const double half = reach * dilation;
    const double band = 2 * std::min(0.5, decimation_cutoff / dilation);
    d_before = static_cast<int>(std::ceil(half));
    d_width = (2 * d_before + 2 + run - 1) / run * run;
    d_phases = static_cast<int>(std::ceil(phases_per_slow_sample / dilation));
    for (int phase = 0; phase <= d_phases; ++phase)
        for (int tap = 0; tap < d_width; ++tap) {
            const double t = tap - d_before - static_cast<double>(phase) / d_phases;
            const double angle = std::numbers::pi * band * t;
            const double sinc = t == 0 ? 1 : std::sin(angle) / angle;
            const double value =
                std::abs(t) < half ? band * sinc * kaiser_window(t / half, kaiser_beta) : 0;
            d_taps.insert(d_taps.end(), 2, static_cast<float>(value));
        }
}

void rate_converter::reset()
{
    d_input.restart(-d_before);
    d_input.append_zeros(d_before);
    d_pushed = 0;
    d_position = -d_settings.lead;
    d_finished = false;
}

void rate_converter::push(const_samples input)
{
    const mutable_samples stored = d_input.append(input.size());
    copy_finite(input, stored.data());
    if (!d_settings.outwards) {
        count_clipped(stored);
        shift(stored, d_pushed, -d_settings.offset);
    }
    d_pushed += std::ssize(input);
}

void rate_converter::finish()
{
    d_input.append_zeros(d_width);
    d_finished = true;
}

std::int64_t rate_converter::determined() const
{
    const std::int64_t known =
        d_finished || d_step == 1 ? d_pushed : d_pushed + d_before - d_width;
    return std::max<std::int64_t>(0,
                                  std::llround(std::ceil(static_cast<double>(known) / d_step)));
}

std::size_t rate_converter::available() const
{
    return determined() + (d_finished ? d_settings.tail : 0) - d_position;
}

std::size_t rate_converter::pull(mutable_samples output)
{
    output = output.first(std::min(output.size(), available()));
    clear(output);
    const std::int64_t first = std::max<std::int64_t>(d_position, 0);
    const std::int64_t end = std::min(d_position + std::ssize(output), determined());
    if (first < end) {
        convert(first, output.subspan(first - d_position, end - first));
        d_input.drop_before(static_cast<std::int64_t>(static_cast<double>(end) * d_step) -
                            d_before);
    }
    d_position += std::ssize(output);
    return output.size();
}

void rate_converter::convert(std::int64_t first, mutable_samples output)
{
    // A transmitter's stream is mostly silence.
    const sample* held = d_input.at(d_input.begin());
    if (std::all_of(held, held + d_input.size(), [](sample x) { return x == sample(); }))
        return;
    if (d_step == 1)
        std::copy_n(d_input.at(first), output.size(), output.begin());
    else
        resample(first, output);
    if (!d_settings.outwards)
        return;
    shift(output, first, d_settings.offset);
    count_clipped(output);
    if (const auto limit = static_cast<float>(d_settings.full_scale); limit > 0)
        for (float& part : parts_of(output))
            part = std::clamp(part, -limit, limit);
}

void rate_converter::resample(std::int64_t first, mutable_samples output) const
{
    simd::run([=, this] {
        constexpr std::int64_t together = 4;
        const bool same_taps = d_step == std::floor(d_step);
        for (std::int64_t m = 0; m < std::ssize(output);) {
            const double time = static_cast<double>(first + m) * d_step;
            const auto whole = static_cast<std::int64_t>(time);
            const auto halves =
                static_cast<std::size_t>((time - static_cast<double>(whole)) * 2 * d_phases);
            const auto* parts = reinterpret_cast<const float*>(d_input.at(whole - d_before));
            const auto taps =
                std::span(d_taps).subspan((halves + 1) / 2 * 2 * d_width, 2L * d_width);
            if (same_taps) {
                // The last few go through the same code, so that chunks do not change the
                // rounding.
                const std::int64_t count = m + together <= std::ssize(output) ? together : 1;
                const auto stride = static_cast<std::size_t>(count > 1 ? 2 * d_step : 0);
                std::array<sample, together> sums;
                weighted_sums<together>(parts, stride, taps, sums.data());
                std::copy_n(sums.begin(), count, &output[m]);
                m += count;
            } else {
                weighted_sums<1>(parts, 0, taps, &output[m++]);
            }
        }
    });
}

void rate_converter::shift(mutable_samples samples, std::int64_t first, double frequency) const
{
    if (frequency == 0 && d_settings.gain == 1)
        return;
    const double cycles = std::fmod(frequency * static_cast<double>(first), 1.0);
    rotate(samples, std::polar(d_settings.gain, 2 * std::numbers::pi * cycles), frequency,
           samples.data());
}

void rate_converter::count_clipped(const_samples samples)
{
    if (const auto limit = static_cast<float>(d_settings.full_scale); limit > 0)
        d_clipped += simd::run([=, parts = reinterpret_cast<const float*>(samples.data())] {
            unsigned count = 0;
            for (std::size_t i = 0; i < 2 * samples.size(); ++i)
                count += std::abs(parts[i]) >= limit ? 1 : 0;
            return count;
        });
}

} // namespace gr::coop::kernel
