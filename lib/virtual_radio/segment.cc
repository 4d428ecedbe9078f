// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/segment.h"

#include "dsp/kaiser.h"
#include "dsp/lanes.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <array>
#include <numbers>

namespace gr::coop::virtual_radio {
namespace {

namespace simd = kernel::simd;

constexpr double kaiser_beta = 6;         // sidelobes at -63 dB
constexpr double phases_per_period = 512; // the timing's error stays below -55 dB
constexpr double decimation_step = 0.125;
constexpr double narrowest_share = 1.0 / 1024; // of a sender's band; less is not heard

std::complex<double> phasor_at(double frequency, double time)
{
    return std::polar(1.0, 2 * std::numbers::pi * std::remainder(frequency * time, 1.0));
}

sample weighted_sum(const sample* input, const float* taps, std::size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(input);
    std::array<simd::lanes, 2> sums{};
    for (std::size_t first = 0; first < 2 * count; first += 2 * simd::lane_count)
        for (std::size_t half = 0; half < 2; ++half) {
            simd::lanes part;
            simd::lanes tap;
            simd::load(parts + first + half * simd::lane_count, part);
            simd::load(taps + first + half * simd::lane_count, tap);
            sums[half] += part * tap;
        }
    const simd::lanes all = sums[0] + sums[1];
    return {all[0] + all[4] + all[2] + all[6], all[1] + all[5] + all[3] + all[7]};
}

} // namespace

bool is_silent(const_samples samples)
{
    return std::all_of(samples.begin(), samples.end(), [](sample x) { return x == 0.F; });
}

const segment_sampler::filter& segment_sampler::filter_for(double decimation)
{
    const long steps = std::lround(decimation / decimation_step);
    const auto [place, is_new] = d_filters.try_emplace(steps);
    filter& made = place->second;
    if (!is_new)
        return made;
    const double period = static_cast<double>(steps) * decimation_step;
    const double half = reach * period;
    constexpr int run = simd::lane_count;
    made.width = (2 * static_cast<int>(std::ceil(half)) + run - 1) / run * run;
    made.before = made.width / 2 - 1;
    made.phases = static_cast<int>(std::ceil(phases_per_period / period));
    for (int phase = 0; phase <= made.phases; ++phase)
        for (int tap = 0; tap < made.width; ++tap) {
            const double t = tap - made.before - static_cast<double>(phase) / made.phases;
            const double angle = std::numbers::pi * t / period;
            const double sinc = t == 0 ? 1 : std::sin(angle) / angle;
            const double window =
                std::abs(t) < half ? kernel::kaiser_window(t / half, kaiser_beta) : 0;
            made.taps.insert(made.taps.end(), 2, static_cast<float>(sinc * window / period));
        }
    return made;
}

bool segment_sampler::add_to(mutable_samples out, placement where, std::complex<double> gain)
{
    std::erase_if(d_pieces, [&](const segment& piece) {
        const double ringing = 2 * reach / std::min(where.rate, piece.where.rate);
        return piece.where.time_of(piece.samples.size()) + ringing < where.start;
    });
    bool heard = false;
    for (const segment& piece : d_pieces)
        heard = add(piece, out, where, gain) || heard;
    return heard;
}

bool segment_sampler::add(const segment& piece,
                          mutable_samples out,
                          placement where,
                          std::complex<double> gain)
{
    const placement sent = piece.where;
    const double low = std::max(sent.carrier - sent.rate / 2, where.carrier - where.rate / 2);
    const double high = std::min(sent.carrier + sent.rate / 2, where.carrier + where.rate / 2);
    if (high - low < narrowest_share * sent.rate)
        return false;
    const filter& lowpass = filter_for(sent.rate / (high - low));

    // Output i reads the piece from index origin + i * step on.
    const double step = sent.rate / where.rate;
    const double origin = (where.start - sent.start) * sent.rate - lowpass.before;
    const double first = std::max(0.0, std::ceil((-lowpass.width - origin) / step));
    const double end =
        std::min(static_cast<double>(out.size()),
                 std::ceil((static_cast<double>(piece.samples.size()) - origin) / step));
    if (end <= first)
        return false;
    const auto count = static_cast<std::size_t>(end - first);
    const double window_start = std::floor(origin + first * step);
    d_window.resize(static_cast<std::size_t>((end - first) * step) + lowpass.width + 2);
    kernel::copy_padded(piece.samples, static_cast<std::int64_t>(window_start), d_window);

    const double centre = (low + high) / 2;
    const double down = sent.carrier - centre;
    kernel::rotate(d_window, phasor_at(down, sent.start + window_start / sent.rate),
                   down / sent.rate, d_window.data());
    d_filtered.resize(count);
    simd::run([=, input = d_window.data(), output = d_filtered.data(),
               taps = lowpass.taps.data(), width = lowpass.width, phases = lowpass.phases,
               offset = origin + first * step - window_start] {
        for (std::int64_t i = 0; i < static_cast<std::int64_t>(count); ++i) {
            const double position = offset + static_cast<double>(i) * step;
            const auto whole = static_cast<std::int64_t>(position);
            const auto halves =
                static_cast<std::int64_t>((position - static_cast<double>(whole)) * 2 * phases);
            output[i] = weighted_sum(input + whole, taps + (halves + 1) / 2 * 2 * width, width);
        }
    });
    const double up = centre - where.carrier;
    kernel::rotate(d_filtered, gain * phasor_at(up, where.start + first / where.rate),
                   up / where.rate, d_filtered.data());
    kernel::add_scaled(d_filtered, 1, &out[static_cast<std::size_t>(first)]);
    return true;
}

} // namespace gr::coop::virtual_radio
