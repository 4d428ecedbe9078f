// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include "dsp/fast_math.h"

namespace gr::coop::kernel {

void fading::configure(const channel_settings& settings, generator& block_random)
{
    const std::size_t count = settings.taps.size();
    d_doppler = settings.doppler / settings.cfo_period;
    d_direct.resize(count);
    d_scattered.resize(count);
    d_taps.resize(count);
    while (d_doppler > 0 && d_rays.size() < count) {
        constexpr std::uint64_t ray_stream = 0x100;
        generator random(settings.seed, ray_stream + d_rays.size());
        auto& tap_rays = d_rays.emplace_back();
        for (int r = 0; r < rays; ++r) // one angle of arrival from each sector
            tap_rays[r] = {random.phasor(), std::cos(pi * (r + random.uniform()) / rays)};
    }

    const std::complex<double> level =
        settings.gain * std::pow(settings.distance, -settings.path_loss_exponent / 2);
    for (std::size_t tap = 0; tap < count; ++tap) {
        double direct_share = settings.fading == "fixed" ? 1 : 0;
        if (settings.fading == "rician" && tap == 0)
            direct_share = settings.k_factor / (settings.k_factor + 1);
        const auto weight = level * std::complex<double>(settings.taps[tap]);
        d_direct[tap] = weight * std::sqrt(direct_share);
        d_scattered[tap] = weight * std::sqrt(1 - direct_share) *
                           (d_doppler > 0 ? 1 / std::sqrt(rays) : block_random.gaussian());
    }
    evaluate();
}

void fading::advance(int samples)
{
    if (d_doppler == 0)
        return;
    for (auto& tap_rays : d_rays)
        for (ray& path : tap_rays)
            path.phasor *= std::polar(1.0, two_pi * d_doppler * path.shift * samples);
    evaluate();
}

void fading::evaluate()
{
    for (std::size_t tap = 0; tap < d_taps.size(); ++tap) {
        std::complex<double> sum = d_doppler > 0 ? 0 : 1;
        if (d_doppler > 0)
            for (const ray& path : d_rays[tap])
                sum += path.phasor;
        d_taps[tap] = sample(d_direct[tap] + d_scattered[tap] * sum);
    }
}

} // namespace gr::coop::kernel
