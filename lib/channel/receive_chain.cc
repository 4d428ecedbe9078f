// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/receive_chain.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Noise is drawn in runs that do not depend on how the input arrives.
constexpr int noise_run = 512;

enum : std::uint64_t { receiver_noise_stream = 1, first_interferer_stream = 0x10 };

float amplitude_of(double decibels) { return static_cast<float>(std::pow(10, decibels / 20)); }

void step_level(const channel_settings& settings, std::int64_t index, mutable_samples samples)
{
    const float step = amplitude_of(settings.level_step_db);
    for (sample& x : samples)
        if (index++ / settings.level_step_interval % 2 == 1)
            x *= step;
}

void unbalance(const channel_settings& settings, mutable_samples samples)
{
    const sample axis = std::polar(amplitude_of(settings.iq_gain_db),
                                   static_cast<float>(settings.iq_phase_deg * pi / 180));
    for (sample& x : samples)
        x.imag(times_conj(x, axis).imag());
}

void convert(const channel_settings& settings, mutable_samples samples)
{
    const auto limit = static_cast<float>(settings.full_scale);
    const float step = std::ldexp(limit, 1 - settings.adc_bits);
    const auto digitise = [&](float x) {
        if (settings.adc_bits == 0)
            return std::clamp(x, -limit, limit);
        return std::clamp(std::round(x / step) * step, -limit, limit - step);
    };
    for (sample& x : samples)
        x = {digitise(x.real()), digitise(x.imag())};
}

} // namespace

receive_chain::receive_chain(const channel_settings& settings)
    : receive_chain(settings, generator(settings.seed, receiver_noise_stream))
{
}

receive_chain::receive_chain(const channel_settings& settings, generator noise)
    : d_random(noise)
{
    configure(settings);
}

void receive_chain::configure(const channel_settings& settings)
{
    d_settings = settings;
    d_settings.responses = {};
    const std::vector<interferer>& others = settings.interferers;
    while (d_interference.size() > others.size())
        d_interference.pop_back();
    for (std::size_t n = 0; n < others.size(); ++n) {
        if (n == d_interference.size())
            d_interference.emplace_back(generator(settings.seed, first_interferer_stream + n));
        d_interference[n].configure(others[n], settings.sps);
    }
}

void receive_chain::draw_noise(int count)
{
    const bool silent = d_settings.noise_var == 0 && d_interference.empty();
    d_noise.resize(silent ? 0 : count);
    d_noise_used = 0;
    if (d_settings.noise_var > 0)
        d_random.fill_gaussian(d_noise, d_settings.noise_var);
    else
        clear(d_noise);
    for (interference& other : d_interference)
        other.add_to(d_noise);
}

void receive_chain::add_noise(mutable_samples samples)
{
    if (d_settings.noise_var == 0 && d_interference.empty())
        return;
    while (!samples.empty()) {
        if (d_noise_used == d_noise.size())
            draw_noise(noise_run);
        const std::size_t count = std::min(samples.size(), d_noise.size() - d_noise_used);
        add_scaled(const_samples(d_noise).subspan(d_noise_used, count), 1, samples.data());
        d_noise_used += count;
        samples = samples.subspan(count);
    }
}

std::size_t receive_chain::drop(mutable_samples samples) const
{
    const std::int64_t interval = d_settings.drop_interval;
    std::int64_t index = d_index;
    std::size_t kept = 0;
    for (const sample x : samples) {
        const bool lost = index++ % interval >= interval - d_settings.drop_length;
        if (!lost || d_fills_drops)
            samples[kept++] = lost ? sample() : x;
    }
    return kept;
}

std::size_t receive_chain::apply(mutable_samples samples)
{
    add_noise(samples);
    if (d_settings.level_step_db != 0)
        step_level(d_settings, d_index, samples);
    if (d_settings.iq_gain_db != 0 || d_settings.iq_phase_deg != 0)
        unbalance(d_settings, samples);
    if (d_settings.dc_offset != 0.0)
        for (sample& x : samples)
            x += sample(d_settings.dc_offset);
    if (d_settings.full_scale > 0)
        convert(d_settings, samples);
    const std::size_t kept = d_settings.drop_length == 0 ? samples.size() : drop(samples);
    d_index += std::ssize(samples);
    return kept;
}

} // namespace gr::coop::kernel
