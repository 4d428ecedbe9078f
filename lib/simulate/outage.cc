// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/outage.h"

#include "core/schedule.h"
#include "dsp/require.h"
#include "forward/relay_power.h"
#include "schemes/table.h"
#include "simulate/link_draws.h"
#include <numeric>

namespace gr::coop::kernel {
namespace {

constexpr double least_noise = 1e-30;

//! Bits a symbol, where the SNR is `powers` over `noise_var`.
double information(const band_powers& powers, double noise_var = 1)
{
    double sum = 0;
    for (const double power : powers)
        sum += std::log2(1 + power / (noise_var + least_noise));
    return sum / band_points;
}

//! What arrives in one slot, across the band.
struct slot_powers {
    band_powers signal{};
    band_powers forwarded_noise{};

    //! Adds its SNR to `snr`.
    void add_snr(double noise_var, band_powers& snr) const
    {
        for (int i = 0; i < band_points; ++i)
            snr[i] += signal[i] / (noise_var + forwarded_noise[i] + least_noise);
    }
};

//! The factor by which a relay that amplifies multiplies the power that it hears.
double power_gain(const network& net, const channel_settings& hop, const band_powers& heard)
{
    const double own = std::accumulate(heard.begin(), heard.end(), 0.0) / band_points;
    return 1 /
           (net.relay_gain == "burst" ? own + hop.noise_var + least_noise : mean_power(hop));
}

} // namespace

std::vector<bool> outages(const simulation& setup, std::uint64_t seed, int frames, double rate)
{
    require_range("outage_rate", rate, 1e-6, 100);
    require_range("frames", frames, 0, 1 << 16);
    const network net = as_simulated(setup);
    const seeded_links links(setup, timing_of(net), seed);
    const bool amplifies = traits_of(net).amplifies;
    const schedule plan = schedule_of(net);
    const double needed = rate * static_cast<double>(plan.slots.size());
    const double power = relay_amplitude(net) * relay_amplitude(net);
    const auto best = setup.best_relay ? best_relays(links, frames) : std::vector<int>();

    const auto add_relay = [&](int k, std::vector<slot_powers>& arriving) {
        const channel_settings& hop = links.first_hop[k];
        const auto first = draw_powers(hop, frames);
        const auto second = draw_powers(links.second_hop[k], frames);
        for (int f = 0; f < frames; ++f) {
            if ((setup.best_relay && best[f] != k) ||
                (!amplifies && information(first.at(f), hop.noise_var) < needed))
                continue;
            const double gain = power * (amplifies ? power_gain(net, hop, first.at(f)) : 1);
            for (int i = 0; i < band_points; ++i) {
                const double through = gain * second.at(f)[i];
                arriving[f].signal[i] += amplifies ? through * first[f][i] : through;
                arriving[f].forwarded_noise[i] += amplifies ? through * hop.noise_var : 0;
            }
        }
    };

    std::vector<band_powers> snrs(frames);
    for (const time_slot& slot : plan.copies()) {
        std::vector<slot_powers> arriving(frames);
        if (slot.from_source()) {
            const auto direct = draw_powers(links.direct, frames);
            for (int f = 0; f < frames; ++f)
                arriving[f].signal = direct.at(f);
        } else {
            for (const int relay : slot.senders)
                add_relay(relay, arriving);
        }
        for (int f = 0; f < frames; ++f)
            arriving[f].add_snr(links.noise_var, snrs[f]);
    }

    std::vector<bool> failed(frames);
    for (int f = 0; f < frames; ++f)
        failed[f] = information(snrs[f]) < needed;
    return failed;
}

} // namespace gr::coop::kernel
