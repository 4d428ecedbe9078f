// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/tone_tracker.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

// What a search over 16 blocks leaves open: an eighth of its bin, and a drift of a bin in all.
constexpr double frequency_deviation = 0.03; // rad per block
constexpr double drift_deviation = 0.005;    // rad per block^2

// T, over which the frequency's and the drift's random walks move the phase alike.
constexpr double wander_blocks = 16;

// q over the tone's power. The least is a crystal's; from there q can still rise in a few
// frames.
constexpr double first_process_noise = 1e-8;
constexpr double least_process_noise = 1e-11;
constexpr double most_jitter = 0.1;
constexpr double most_wander = 0.1;

// ln q moves by this times the innovations' correlation, which is clipped so that one odd block
// does little. The leak lowers q where the innovations say nothing about it.
constexpr double learning_rate = 0.15;
constexpr double largest_correlation = 3;
constexpr double leak = 0.02;
constexpr double mean_blocks = 8;

// The carrier follows only an amplitude that is this many variances clear of zero, and by no
// more in one block than the polynomial describes well.
constexpr double steering_significance = 10;
constexpr double largest_rotation = 0.1; // rad per block
constexpr double largest_bend = 0.01;    // rad per block^2

constexpr double tiny = 1e-90; // keeps a variance positive in a stream of zeros

} // namespace

void tone_tracker::add(double frequency, value amplitude)
{
    const double power = std::norm(amplitude);
    // A tone close by has been following the beat between the two.
    for (int other = 0; other < d_size; ++other)
        if (std::abs(std::remainder(this->frequency(other) - frequency, 1)) * d_block < 1)
            loosen(other, power + variance(other));

    const int tone = d_size++;
    d_oscillators[tone] = {.frequency = two_pi * frequency * d_block};
    for (int i = order * tone; i < order * d_size; ++i) {
        d_state[i] = 0;
        for (int j = 0; j < order * d_size; ++j)
            d_covariance[i][j] = d_covariance[j][i] = 0;
    }
    d_state[order * tone] = amplitude * std::polar(1.0, -pi * frequency * (d_block - 1));
    loosen(tone, power);
}

void tone_tracker::loosen(int tone, double power)
{
    allow_jump(tone, power);
    d_oscillators[tone].jitter = d_oscillators[tone].wander = first_process_noise * power;
}

void tone_tracker::allow_jump(int tone, double power)
{
    const int i = order * tone;
    d_covariance[i][i] += power;
    d_covariance[i + 1][i + 1] += power * frequency_deviation * frequency_deviation;
    d_covariance[i + 2][i + 2] += power * drift_deviation * drift_deviation;
}

void tone_tracker::remove(int tone)
{
    const int last = --d_size;
    d_oscillators[tone] = d_oscillators[last];
    for (int i = 0; i < order; ++i) {
        d_state[order * tone + i] = d_state[order * last + i];
        d_covariance[order * tone + i] = d_covariance[order * last + i];
        for (vector& row : d_covariance)
            row[order * tone + i] = row[order * last + i];
    }
}

void tone_tracker::advance(int direction)
{
    const double step = direction;
    const auto propagate = [step](value& level, value& slope, const value& curvature) {
        level += step * slope + 0.5 * curvature;
        slope += step * curvature;
    };
    auto& p = d_covariance;
    for (int tone = 0, i = 0; tone < d_size; ++tone, i += order) {
        oscillator& own = d_oscillators[tone];
        own.phase += step * own.frequency + own.drift / 2;
        own.phase -= two_pi * std::floor(own.phase / two_pi);
        own.frequency += step * own.drift;

        propagate(d_state[i], d_state[i + 1], d_state[i + 2]);
        for (int j = 0; j < order * d_size; ++j)
            propagate(p[i][j], p[i + 1][j], p[i + 2][j]);
        for (int j = 0; j < order * d_size; ++j)
            propagate(p[j][i], p[j][i + 1], p[j][i + 2]);
        p[i][i] += own.jitter;
        p[i + 1][i + 1] += own.wander / std::pow(wander_blocks, 2);
        p[i + 2][i + 2] += own.wander / std::pow(wander_blocks, 4);
    }
}

void tone_tracker::correct(std::span<const measurement> measurements, double variance)
{
    const int states = order * d_size;
    vector moved{};
    std::array<double, most_tones> expected_power{};
    for (const measurement& measured : measurements) {
        vector gain{}; // P h'
        for (int tone = 0; tone < d_size; ++tone)
            for (int i = 0; i < states; ++i)
                gain[i] += std::conj(measured.weights[tone] * d_covariance[order * tone][i]);
        value error = measured.error;
        double uncertainty = 0;
        for (int tone = 0; tone < d_size; ++tone) {
            error -= measured.weights[tone] * moved[order * tone];
            uncertainty += (measured.weights[tone] * gain[order * tone]).real();
        }
        const double precision = 1 / (std::max(uncertainty, 0.0) + variance + tiny);
        for (int i = 0; i < states; ++i) {
            const value share = gain[i] * precision;
            moved[i] += share * error;
            for (int j = 0; j < i; ++j) {
                d_covariance[i][j] -= share * std::conj(gain[j]);
                d_covariance[j][i] = std::conj(d_covariance[i][j]);
            }
            d_covariance[i][i] =
                std::max(d_covariance[i][i].real() - std::norm(gain[i]) * precision, 0.0);
        }
        for (int tone = 0; tone < d_size; ++tone)
            expected_power[tone] += std::norm(gain[order * tone]) * precision;
    }
    for (int i = 0; i < states; ++i)
        d_state[i] += moved[i];
    for (int tone = 0; tone < d_size; ++tone)
        learn_process_noise(tone, moved[order * tone], expected_power[tone]);
}

void tone_tracker::learn_process_noise(int tone, value correction, double expected_power)
{
    oscillator& own = d_oscillators[tone];
    const value normalised = correction / std::sqrt(expected_power + tiny);
    const double power = std::norm(amplitude(tone));
    const auto climb = [&](double& noise, value product, double most) {
        const double correlation =
            std::clamp(product.real(), -largest_correlation, largest_correlation);
        noise = std::clamp(noise * std::exp(learning_rate * (correlation - leak)),
                           least_process_noise * power, most * (power + variance(tone)));
    };
    climb(own.jitter, normalised * std::conj(own.last_correction - own.mean_correction),
          most_jitter);
    climb(own.wander, normalised * std::conj(own.mean_correction) * std::sqrt(2 * mean_blocks),
          most_wander);
    own.last_correction = normalised;
    own.mean_correction += (normalised - own.mean_correction) / mean_blocks;
}

void tone_tracker::steer()
{
    for (int tone = 0, i = 0; tone < d_size; ++tone, i += order) {
        const value level = amplitude(tone);
        if (!(std::norm(level) > steering_significance * variance(tone) + tiny))
            continue;
        const auto rotating = [reference = std::conj(level) /
                                           std::norm(level)](value derivative, double limit) {
            return value(0, std::clamp((derivative * reference).imag(), -limit, limit));
        };
        // The polynomial times exp(-rotation t - bend t^2 / 2), to second order.
        const value rotation = rotating(d_state[i + 1], largest_rotation);
        const value bend =
            rotating(d_state[i + 2] - 2.0 * rotation * d_state[i + 1], largest_bend);
        const auto unwind = [](value c0, value& c1, value& c2, value by, value bent) {
            c2 += (by * by - bent) * c0 - 2.0 * by * c1;
            c1 -= by * c0;
        };
        auto& p = d_covariance;
        unwind(level, d_state[i + 1], d_state[i + 2], rotation, bend);
        for (int j = 0; j < order * d_size; ++j)
            unwind(p[i][j], p[i + 1][j], p[i + 2][j], rotation, bend);
        for (int j = 0; j < order * d_size; ++j)
            unwind(p[j][i], p[j][i + 1], p[j][i + 2], -rotation, -bend);
        d_oscillators[tone].frequency += rotation.imag();
        d_oscillators[tone].drift += bend.imag();
    }
}

tone_tracker::envelope tone_tracker::envelope_of(int tone) const
{
    const value* c = &d_state[order * tone];
    return {c[0], c[1], 0.5 * (c[2] + value(0, d_oscillators[tone].drift) * c[0])};
}

void tone_tracker::amplify(int tone, value factor)
{
    for (int i = 0; i < order; ++i)
        d_state[order * tone + i] *= factor;
}

void tone_tracker::carrier(int tone, mutable_samples out) const
{
    const oscillator& own = d_oscillators[tone];
    const double per_sample = own.frequency / d_block;
    kernel::tone(out, std::polar(1.0, own.phase - per_sample * (d_block - 1) / 2),
                 per_sample / two_pi);
}

double tone_tracker::frequency(int tone) const
{
    return std::remainder(d_oscillators[tone].frequency / (two_pi * d_block), 1.0);
}

} // namespace gr::coop::kernel
