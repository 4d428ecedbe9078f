// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/front_end.h"

#include "dsp/fast_math.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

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

std::size_t
apply_front_end(const channel_settings& settings, std::int64_t first, mutable_samples samples)
{
    if (settings.level_step_db != 0)
        step_level(settings, first, samples);
    if (settings.iq_gain_db != 0 || settings.iq_phase_deg != 0)
        unbalance(settings, samples);
    if (settings.dc_offset != 0.0)
        for (sample& x : samples)
            x += sample(settings.dc_offset);
    if (settings.full_scale > 0)
        convert(settings, samples);
    if (settings.drop_length == 0)
        return samples.size();

    std::size_t kept = 0;
    for (const sample x : samples)
        if (first++ % settings.drop_interval < settings.drop_interval - settings.drop_length)
            samples[kept++] = x;
    return kept;
}

} // namespace gr::coop::kernel
