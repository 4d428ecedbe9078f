// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/tone_search.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

// The spectrum beside a line is the weakest of three groups of bins, so other lines do not
// count.
constexpr int group_bins = 16;
constexpr int side_groups = 3;

// Noise passes in about one search of a hundred, and then fails the tracker's probation.
constexpr float least_contrast = 20;

constexpr int most_lines = 8;
constexpr double least_line_spacing = 0.5; // bins

// Lines that overlap pull each other's fits, so all are refined in turn until none moves.
constexpr int most_sweeps = 20;
constexpr double largest_step = 0.2;  // bins
constexpr double settled_step = 1e-3; // bins

// A block's weight is limited, so that the ends of bursts do not prevail where there is no
// noise.
constexpr float weight_range = 1e-6F;

} // namespace

tone_search::tone_search(int block)
    : d_block(block), d_fft(blocks * block), d_weights(d_fft.size()), d_weighted(d_fft.size()),
      d_spectrum(d_fft.size()), d_groups(d_fft.size() / group_bins)
{
    d_left.reserve(d_fft.size());
    d_lines.reserve(most_lines);
}

void tone_search::weigh(const_samples window)
{
    const int length = static_cast<int>(window.size());
    if (std::ssize(d_taper) != length) {
        // Tukey's, flat over the middle half: a gap counts nearly wherever it lies.
        d_taper.resize(length);
        for (int i = 0; i < length; ++i) {
            const double edge = std::min(1.0, 4 * (std::min(i, length - 1 - i) + 0.5) / length);
            d_taper[i] = static_cast<float>(0.5 - 0.5 * std::cos(pi * edge));
        }
        clear(d_weighted);
    }
    const int count = length / d_block;
    std::array<float, blocks> energies{};
    for (int b = 0; b < count; ++b)
        energies[b] = energy(window.subspan(b * d_block, d_block));
    const float loudest = *std::max_element(energies.begin(), energies.end());

    for (int b = 0; b < count; ++b) {
        const float weight =
            energies[b] > 0 ? std::sqrt(loudest) / (energies[b] + weight_range * loudest) : 0;
        const int first = b * d_block;
        simd::run([=, in = &window[first], taper = &d_taper[first], weights = &d_weights[first],
                   out = &d_weighted[first], size = d_block] {
#pragma GCC ivdep
            for (int i = 0; i < size; ++i) {
                weights[i] = weight * taper[i];
                out[i] = scaled(in[i], weight * taper[i]);
            }
        });
    }
}

float tone_search::background(int group) const
{
    const int groups = static_cast<int>(d_groups.size());
    float below = HUGE_VALF;
    float above = HUGE_VALF;
    for (int i = 1; i <= side_groups; ++i) {
        below = smaller(below, d_groups[group - i + (group < i ? groups : 0)]);
        above = smaller(above, d_groups[group + i - (group + i < groups ? 0 : groups)]);
    }
    return larger(below, above);
}

//! The top of a parabola through the magnitudes about a bin.
double tone_search::peak_frequency(int bin) const
{
    const int size = d_fft.size();
    const double left = std::abs(d_spectrum[(bin + size - 1) % size]);
    const double right = std::abs(d_spectrum[(bin + 1) % size]);
    const double bend = 2 * std::abs(d_spectrum[bin]) - left - right;
    const double shift = bend > 0 ? std::clamp((right - left) / (2 * bend), -0.5, 0.5) : 0;
    return std::remainder((bin + shift) / size, 1.0);
}

void tone_search::transform()
{
    d_fft.forward(d_weighted, d_spectrum);
    const int groups = static_cast<int>(d_groups.size());
    simd::run([=, parts = reinterpret_cast<const float*>(d_spectrum.data()),
               means = d_groups.data()] {
        for (int g = 0; g < groups; ++g) {
            const float* group = parts + 2L * g * group_bins;
            float sum = 0;
#pragma GCC unroll 1
            for (int i = 0; i < 2 * group_bins; ++i)
                sum += group[i] * group[i];
            means[g] = sum / group_bins;
        }
    });
}

int tone_search::strongest(std::span<const double> known) const
{
    const int size = d_fft.size();
    const auto power_at = [&](int bin) { return power_of(d_spectrum[(bin + size) % size]); };
    const auto is_known = [&](int bin) {
        const auto close = [=](double frequency) {
            return std::abs(std::remainder(frequency * size - bin, size)) < least_line_spacing;
        };
        return std::any_of(known.begin(), known.end(), close) ||
               std::any_of(d_lines.begin(), d_lines.end(),
                           [&](const line& found) { return close(found.frequency); });
    };
    int best = -1;
    for (int g = 0; g < std::ssize(d_groups); ++g) {
        const float threshold = least_contrast * background(g);
        if (d_groups[g] * group_bins <= threshold)
            continue;
        for (int bin = g * group_bins; bin < (g + 1) * group_bins; ++bin) {
            const float power = power_of(d_spectrum[bin]);
            if (power > threshold && power >= power_at(bin - 1) && power >= power_at(bin + 1) &&
                (best < 0 || power > power_at(best)) && !is_known(bin))
                best = bin;
        }
    }
    return best;
}

/*
 * A Gauss-Newton step of the weighted fit, on the frequency and on the amplitude at the
 * weights' centre, where the two are independent. Returns the frequency's step in bins.
 */
double tone_search::refine(line& found)
{
    const int length = static_cast<int>(d_left.size());
    const mutable_samples carrier = mutable_samples(d_spectrum).first(length);
    const auto synthesise = [&] {
        tone(carrier, std::polar(1.0, -two_pi * found.frequency * (length - 1)),
             found.frequency);
    };
    synthesise();
    std::array<double, 3> moments{}; // of the weights, over time from the last sample
    std::complex<double> error;
    std::complex<double> error_moment;
    for (int i = 0; i < length; ++i) {
        const double time = i - (length - 1);
        const double weight = d_weights[i];
        const auto rotated = weight * std::complex<double>(times_conj(d_left[i], carrier[i]));
        moments = {moments[0] + weight, moments[1] + weight * time,
                   moments[2] + weight * time * time};
        error += rotated;
        error_moment += time * rotated;
    }
    add_scaled(carrier, sample(found.amplitude), d_left.data());

    const double centre = moments[1] / moments[0];
    const double spread = moments[2] - centre * moments[1];
    const double limit = two_pi * largest_step / d_fft.size();
    double rotation = 0; // rad per sample
    if (std::norm(found.amplitude) > 0 && spread > 0)
        rotation = std::clamp(
            ((error_moment - centre * error) / found.amplitude).imag() / spread, -limit, limit);
    found.amplitude =
        (found.amplitude + error / moments[0]) * std::polar(1.0, -rotation * centre);
    found.frequency += rotation / two_pi;
    synthesise();
    add_scaled(carrier, sample(-found.amplitude), d_left.data());
    return std::abs(rotation) / two_pi * d_fft.size();
}

std::span<const tone_search::line>
tone_search::lines(const_samples window, std::span<const double> known, int most)
{
    d_lines.clear();
    while (std::ssize(d_lines) < std::min(most, most_lines) && !window.empty()) {
        weigh(window);
        transform();
        const int bin = strongest(known);
        if (bin < 0)
            break;
        if (d_lines.empty())
            d_left.assign(window.begin(), window.end());
        window = d_left;
        d_lines.push_back({peak_frequency(bin), 0});
        refine(d_lines.back());
        double step = HUGE_VAL;
        for (int sweep = 0; sweep < most_sweeps && step > settled_step; ++sweep) {
            step = 0;
            for (line& found : d_lines)
                step = std::max(step, refine(found));
        }
    }
    return d_lines;
}

} // namespace gr::coop::kernel
