// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interference.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

double mean_power_of(const_samples samples)
{
    double sum = 0;
    for (const sample x : samples)
        sum += std::norm(std::complex<double>(x));
    return sum / static_cast<double>(samples.size());
}

} // namespace

void validate(const interferer& settings, int sps)
{
    require_choice("an interferer's kind", settings.kind,
                   {"tone", "noise", "jammer", "impulses", "recording"});
    require_range("an interferer's level_db", settings.level_db, -200, 100);
    require_range("an interferer's frequency, in symbol rates,", settings.frequency, -0.5 * sps,
                  0.5 * sps);
    require_range("an interferer's drift, in symbol rates a symbol,", settings.drift, -1e-4,
                  1e-4);
    require_range("an interferer's direction, in degrees,", settings.direction.value_or(0), -90,
                  90);
    require_range("an interferer's duty", settings.duty, 1e-4, 1);
    require_range("an interferer's burst, in symbols,", settings.burst, 1, 1e9);
    if (settings.kind == "noise")
        require_range("an interferer's bandwidth, in symbol rates,", settings.bandwidth,
                      0.0005 * sps, sps);
    if (settings.kind == "impulses")
        require_range("an interferer's rate", settings.rate, 0, 1);
    if (settings.kind == "recording") {
        const double power = settings.samples ? mean_power_of(*settings.samples) : 0;
        if (!std::isfinite(power) || power <= 0)
            refuse("an interferer's recording needs samples that are finite and not all zero");
    }
}

interference::interference(generator random, generator keying)
    : d_random(random), d_cycles(d_random.uniform()), d_keying(keying)
{
}

void interference::configure(const interferer& settings, int sps)
{
    if (settings.kind != d_settings.kind || settings.bandwidth != d_settings.bandwidth) {
        d_played = 0;
        d_noise.clear();
    }
    if (settings.drift == 0)
        d_drifted = 0;
    if (settings.duty != d_settings.duty || settings.burst != d_settings.burst)
        d_until_switch = -1;
    d_settings = settings;
    d_sps = sps;
    // A burst has unit energy in each symbol.
    d_amplitude = std::sqrt(std::pow(10, settings.level_db / 10) / sps);
    if (settings.kind == "recording")
        d_amplitude /= std::sqrt(mean_power_of(*settings.samples));
}

const_samples interference::next(std::size_t count)
{
    d_baseband.resize(count);
    if (d_settings.kind == "noise")
        fill_noise(d_baseband);
    else if (d_settings.kind == "jammer")
        d_random.fill_gaussian(d_baseband, 1);
    else if (d_settings.kind == "impulses")
        fill_impulses(d_baseband);
    else if (d_settings.kind == "recording")
        fill_recording(d_baseband);
    else
        std::ranges::fill(d_baseband, sample(1));
    if (d_settings.duty < 1)
        key(d_baseband);

    // The phase is quadratic, so its step rotates by a constant angle each sample.
    const double frequency = d_settings.frequency / d_sps + d_drifted;
    const double drift = d_settings.drift / d_sps / d_sps;
    std::complex<double> carrier = std::polar(d_amplitude, two_pi * d_cycles);
    std::complex<double> step = std::polar(1.0, two_pi * (frequency + drift / 2));
    const std::complex<double> bend = std::polar(1.0, two_pi * drift);
    for (sample& x : d_baseband) {
        x = times(x, sample(carrier));
        carrier *= step;
        step *= bend;
    }
    const auto time = static_cast<double>(count);
    d_cycles = std::remainder(d_cycles + (frequency + drift * time / 2) * time, 1.0);
    d_drifted = std::remainder(d_drifted + drift * time, 1.0);
    return d_baseband;
}

//! The times on and off are exponential, so a receiver cannot foresee the next switch.
void interference::key(mutable_samples out)
{
    const double duty = d_settings.duty;
    while (!out.empty()) {
        if (d_until_switch <= 0) {
            d_on = d_until_switch < 0 ? d_keying.uniform() < duty : !d_on;
            const double mean = d_settings.burst * d_sps * (d_on ? 1 : (1 - duty) / duty);
            d_until_switch = std::llround(-mean * std::log(1 - d_keying.uniform()));
        }
        const std::size_t count = std::min<std::size_t>(out.size(), d_until_switch);
        if (!d_on)
            clear(out.first(count));
        d_until_switch -= static_cast<std::int64_t>(count);
        out = out.subspan(count);
    }
}

void interference::fill_noise(mutable_samples out)
{
    if (d_noise.empty()) {
        constexpr double bins_in_band = 128; // at least; an edge is a few bins wide
        d_frame_length = fft::fast_size(
            static_cast<int>(std::max(1024.0, bins_in_band * d_sps / d_settings.bandwidth)));
        d_window.resize(d_frame_length);
        for (int i = 0; i < d_frame_length; ++i) // Vorbis's: overlapping squares sum to 1
            d_window[i] = static_cast<float>(
                std::sin(pi / 2 * std::pow(std::sin(pi * (i + 0.5) / d_frame_length), 2)));
        d_overlap.assign(d_frame_length / 2, sample());
        next_noise_frame(); // it only fades in
        d_played = d_noise.size();
    }
    for (sample& x : out) {
        if (d_played == d_noise.size())
            next_noise_frame();
        x = d_noise[d_played++];
    }
}

//! Windowed transforms of Gaussian bins, half a frame apart, add up to stationary noise.
void interference::next_noise_frame()
{
    const int half = d_frame_length / 2;
    const int side = std::min(half - 1, static_cast<int>(half * d_settings.bandwidth / d_sps));
    d_spectrum.assign(d_frame_length, sample());
    d_random.fill_gaussian(mutable_samples(d_spectrum).first(side + 1), 1.0 / (2 * side + 1));
    d_random.fill_gaussian(mutable_samples(d_spectrum).last(side), 1.0 / (2 * side + 1));
    d_frame.resize(d_frame_length);
    fft(d_frame_length).inverse(d_spectrum, d_frame);
    d_noise.resize(half);
    for (int i = 0; i < half; ++i) {
        d_noise[i] = d_overlap[i] + scaled(d_frame[i], d_window[i]);
        d_overlap[i] = scaled(d_frame[half + i], d_window[half + i]);
    }
    d_played = 0;
}

void interference::fill_impulses(mutable_samples out)
{
    for (sample& x : out)
        x = d_random.uniform() < d_settings.rate ? sample(d_random.phasor()) : sample();
}

void interference::fill_recording(mutable_samples out)
{
    const std::vector<sample>& recording = *d_settings.samples;
    for (sample& x : out) {
        if (d_played >= recording.size())
            d_played = 0;
        x = recording[d_played++];
    }
}

} // namespace gr::coop::kernel
