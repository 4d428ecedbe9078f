// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/receive_chain.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

//! Noise is drawn in runs that do not depend on how the input arrives.
constexpr int noise_run = 512;

enum : std::uint64_t {
    receiver_noise_stream = 1,
    first_interferer_stream = 0x10,
    first_keying_stream = 0x80
};

//! Of interferers that were given none: apart from each other, and from a path's default.
constexpr std::array spread_directions{30.0, -45.0, 60.0, -20.0};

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
    : receive_chain(settings, settings.seed, receiver_noise_stream)
{
}

receive_chain::receive_chain(const channel_settings& settings,
                             std::uint64_t seed,
                             std::uint64_t stream)
{
    for (int a = 0; a < settings.antennas; ++a)
        d_antennas.push_back({generator(seed, of_antenna(stream, a))});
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
            d_interference.emplace_back(generator(settings.seed, first_interferer_stream + n),
                                        generator(settings.seed, first_keying_stream + n));
        d_interference[n].configure(others[n], settings.sps);
    }
}

void receive_chain::draw_noise(int count)
{
    const bool silent = d_settings.noise_var == 0 && d_interference.empty();
    d_noise_used = 0;
    for (antenna& one : d_antennas) {
        one.noise.resize(silent ? 0 : count);
        if (d_settings.noise_var > 0)
            one.random.fill_gaussian(one.noise, d_settings.noise_var);
        else
            clear(one.noise);
    }
    for (std::size_t n = 0; n < d_interference.size(); ++n) {
        const const_samples signal = d_interference[n].next(count);
        const double direction = d_settings.interferers[n].direction.value_or(
            spread_directions[n % spread_directions.size()]);
        for (std::size_t a = 0; a < d_antennas.size(); ++a)
            add_scaled(signal, sample(steering(direction, a)), d_antennas[a].noise.data());
    }
}

void receive_chain::add_noise(std::span<const mutable_samples> rows)
{
    if (d_settings.noise_var == 0 && d_interference.empty()) {
        draw_noise(0); // what is left of earlier settings must not come later
        return;
    }
    const sample_buffer& drawn = d_antennas.front().noise;
    for (std::size_t done = 0; done < rows.front().size();) {
        if (d_noise_used == drawn.size())
            draw_noise(noise_run);
        const std::size_t count =
            std::min(rows.front().size() - done, drawn.size() - d_noise_used);
        for (std::size_t a = 0; a < rows.size(); ++a)
            add_scaled(const_samples(d_antennas[a].noise).subspan(d_noise_used, count), 1,
                       &rows[a][done]);
        d_noise_used += count;
        done += count;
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

std::size_t receive_chain::apply(std::span<const mutable_samples> rows)
{
    add_noise(rows);
    std::size_t kept = 0;
    for (const mutable_samples row : rows)
        kept = pass_front_end(row);
    d_index += std::ssize(rows.front());
    return kept;
}

std::size_t receive_chain::pass_front_end(mutable_samples samples) const
{
    if (d_settings.level_step_db != 0)
        step_level(d_settings, d_index, samples);
    if (d_settings.iq_gain_db != 0 || d_settings.iq_phase_deg != 0)
        unbalance(d_settings, samples);
    if (d_settings.dc_offset != 0.0)
        for (sample& x : samples)
            x += sample(d_settings.dc_offset);
    if (d_settings.full_scale > 0)
        convert(d_settings, samples);
    return d_settings.drop_length == 0 ? samples.size() : drop(samples);
}

} // namespace gr::coop::kernel
