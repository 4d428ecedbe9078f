// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include "channel/antennas.h"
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
    if (d_antenna > 0)
        d_level *= steering(settings.direction, d_antenna);
    const double correlation = settings.antenna_correlation;
    d_mix.assign(1, 1);
    while (std::ssize(d_mix) <= d_antenna) {
        for (double& weight : d_mix)
            weight *= correlation;
        d_mix.push_back(std::sqrt(1 - correlation * correlation));
    }
    d_doppler = settings.doppler_hz > 0
                    ? settings.doppler_hz / (settings.symbol_rate * settings.sps)
                    : settings.doppler / settings.cfo_period;
    d_step = 0;
    while (moves() && d_rays.size() < d_mean_paths.size() * d_mix.size()) {
        constexpr std::uint64_t ray_stream = 0x100;
        const std::size_t path = d_rays.size() / d_mix.size();
        generator random(settings.seed,
                         of_antenna(ray_stream + path, d_rays.size() % d_mix.size()));
        auto& path_rays = d_rays.emplace_back();
        for (int r = 0; r < rays; ++r) // one angle of arrival from each sector
            path_rays[r] = {random.phasor(), std::cos(pi * (r + random.uniform()) / rays), 1};
    }
}

void fading::draw(const channel_settings& settings, std::int64_t number, generator block_random)
{
    d_delays.clear();
    d_direct.clear();
    d_scattered.clear();
    if (settings.responses.empty())
        draw_paths(settings, number, block_random);
    else
        draw_response(settings, block_random);
    d_gains.resize(d_delays.size());
    for (std::size_t p = 0; p < d_gains.size(); ++p)
        d_gains[p] = sample(gain_of(p));
}

void fading::draw_paths(const channel_settings& settings,
                        std::int64_t number,
                        generator& random)
{
    d_scattered.assign(d_mean_paths.size(), moves() ? 1 / std::sqrt(rays) : 0);
    const std::vector<sample>* given = settings.fading_draws.get();
    std::size_t next = number * settings.antennas * d_mean_paths.size();
    if (!moves())
        for (const double weight : d_mix)
            for (std::complex<double>& scattered : d_scattered)
                scattered +=
                    weight * (given != nullptr
                                  ? std::complex<double>((*given)[next++ % given->size()])
                                  : random.gaussian());
    for (const channel_path& path : d_mean_paths) {
        double direct_share = settings.fading == "fixed" ? 1 : 0;
        if (settings.fading == "rician" && d_delays.empty())
            direct_share = settings.k_factor / (settings.k_factor + 1);
        if (given != nullptr)
            direct_share = 0;
        const std::complex<double> weight = d_level * path.gain;
        std::complex<double>& scattered = d_scattered[d_delays.size()];
        scattered = weight * std::sqrt(1 - direct_share) * scattered;
        d_delays.push_back(path.delay);
        d_direct.push_back(weight * std::sqrt(direct_share));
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
    int index = 0;
    std::complex<double> phase;
    for (int antenna = 0; antenna <= d_antenna; ++antenna) {
        index = random.below(static_cast<int>(settings.responses.size()));
        phase = random.phasor();
    }
    const double power = settings.unit_power ? d_measured_powers[index] : d_mean_measured_power;
    const std::complex<double> weight = d_level * normaliser(power) * phase;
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
        for (std::size_t n = 0; n < d_mix.size(); ++n)
            for (const ray& one : d_rays[path * d_mix.size() + n])
                sum += d_mix[n] * one.phasor;
    return d_direct[path] + d_scattered[path] * sum;
}

} // namespace gr::coop::kernel
