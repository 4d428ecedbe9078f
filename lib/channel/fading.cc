// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include "channel/profiles.h"
#include "dsp/fast_math.h"
#include <numeric>

namespace gr::coop::kernel {
namespace {

//! The factor that takes `power` to 1. Silence stays silent.
double normaliser(double power) { return power > 0 ? 1 / std::sqrt(power) : 0; }

} // namespace

void fading::configure(const channel_settings& settings)
{
    d_mean_paths = mean_paths(settings);
    if (!settings.responses.empty()) {
        d_measured_powers = measured_powers(settings);
        d_mean_measured_power =
            std::reduce(d_measured_powers.begin(), d_measured_powers.end()) /
            static_cast<double>(d_measured_powers.size());
    }
    d_level = settings.gain * std::pow(settings.distance, -settings.path_loss_exponent / 2);
    d_doppler = settings.doppler_hz > 0
                    ? settings.doppler_hz / (settings.symbol_rate * settings.sps)
                    : settings.doppler / settings.cfo_period;
    d_step = 0;
    while (moves() && d_rays.size() < d_mean_paths.size()) {
        constexpr std::uint64_t ray_stream = 0x100;
        generator random(settings.seed, ray_stream + d_rays.size());
        auto& path_rays = d_rays.emplace_back();
        for (int r = 0; r < rays; ++r) // one angle of arrival from each sector
            path_rays[r] = {random.phasor(), std::cos(pi * (r + random.uniform()) / rays), 1};
    }
}

void fading::draw(const channel_settings& settings, generator& block_random)
{
    d_delays.clear();
    d_direct.clear();
    d_scattered.clear();
    if (settings.responses.empty())
        draw_paths(settings, block_random);
    else
        draw_response(settings, block_random);
    d_gains.resize(d_delays.size());
    for (std::size_t p = 0; p < d_gains.size(); ++p)
        d_gains[p] = sample(gain_of(p));
}

void fading::draw_paths(const channel_settings& settings, generator& random)
{
    for (const channel_path& path : d_mean_paths) {
        double direct_share = settings.fading == "fixed" ? 1 : 0;
        if (settings.fading == "rician" && d_delays.empty())
            direct_share = settings.k_factor / (settings.k_factor + 1);
        const std::complex<double> weight = d_level * path.gain;
        d_delays.push_back(path.delay);
        d_direct.push_back(weight * std::sqrt(direct_share));
        d_scattered.push_back(weight * std::sqrt(1 - direct_share) *
                              (moves() ? 1 / std::sqrt(rays) : random.gaussian()));
    }
    if (!settings.unit_power)
        return;
    std::vector<channel_path> drawn = d_mean_paths;
    for (std::size_t p = 0; p < drawn.size(); ++p)
        drawn[p].gain = gain_of(p);
    const double factor = std::abs(d_level) * normaliser(power_in_band(settings, drawn));
    for (std::size_t p = 0; p < drawn.size(); ++p) {
        d_direct[p] *= factor;
        d_scattered[p] *= factor;
    }
}

void fading::draw_response(const channel_settings& settings, generator& random)
{
    const int index = random.below(static_cast<int>(settings.responses.size()));
    const double power = settings.unit_power ? d_measured_powers[index] : d_mean_measured_power;
    const std::complex<double> weight = d_level * normaliser(power) * random.phasor();
    for (const channel_path& path : measured_paths(settings, index)) {
        d_delays.push_back(path.delay);
        d_direct.push_back(weight * path.gain);
        d_scattered.emplace_back();
    }
}

void fading::advance(int samples)
{
    if (!moves())
        return;
    for (auto& path_rays : d_rays)
        for (ray& one : path_rays) {
            if (samples != d_step)
                one.rotation = std::polar(1.0, two_pi * d_doppler * one.shift * samples);
            one.phasor *= one.rotation;
        }
    d_step = samples;
    for (std::size_t p = 0; p < d_gains.size(); ++p)
        d_gains[p] = sample(gain_of(p));
}

std::complex<double> fading::gain_of(std::size_t path) const
{
    std::complex<double> sum = moves() ? 0 : 1;
    if (moves())
        for (const ray& one : d_rays[path])
            sum += one.phasor;
    return d_direct[path] + d_scattered[path] * sum;
}

} // namespace gr::coop::kernel
