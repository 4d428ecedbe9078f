// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/carrier_memory.h"

#include "core/rows.h"
#include "dsp/vector.h"
#include "single_carrier/track/carrier_error.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Bursts. The mean's error then costs a frame 0.01 dB.
constexpr double memory_span = 64;
//! Random offsets agree so often by chance in under 1 of 10,000 frames.
constexpr int bursts_to_agree = 3;
constexpr double outlying_z = 4;
constexpr int recent_bursts = 10; //!< over which z and its square are averaged
// Both are 3.5 deviations of those means on a steady link.
constexpr double telling_z = 0.8;
constexpr double telling_scatter = 2.2;

//! Keeps the link's phase at the symbol `centre`.
void set_carrier(link_estimate& link, double cfo, double centre)
{
    rotate_link(link, two_pi * (link.cfo - cfo) * centre);
    link.cfo = cfo;
}

} // namespace

carrier_memory::carrier_memory(int transmitters, int training_length)
    : d_length(training_length), d_carriers(transmitters)
{
}

void carrier_memory::reset() { std::ranges::fill(d_carriers, carrier()); }

bool carrier_memory::carrier::add(double cfo, double variance)
{
    const double z = bursts > 0 ? (cfo - mean) / std::sqrt(variance + 1 / precision) : 0;
    if (!(std::abs(z) < outlying_z) || bursts == 0) {
        if (missed || bursts < bursts_to_agree)
            *this = {.mean = cfo, .precision = 1 / variance, .bursts = 1};
        else
            missed = true;
        return false;
    }
    missed = false;
    bursts = std::min(bursts + 1, recent_bursts);
    drift += (z - drift) / bursts;
    scatter += (z * z - scatter) / bursts;
    if (std::abs(drift) > telling_z)
        precision = std::min(precision, 1 / variance);
    precision = precision * (1 - 1 / memory_span) + 1 / variance;
    mean += (cfo - mean) / (variance * precision);
    return bursts >= bursts_to_agree && scatter < telling_scatter;
}

void carrier_memory::refine(burst_copy& found)
{
    for (std::size_t k = 0; k < d_carriers.size(); ++k) {
        link_estimate& link = found.links[k];
        link.cfo_deviation = 0;
        if (!link.active)
            continue;
        const double snr = link.power() / (in_band_noise * found.noise_var + 1e-60);
        const double deviation = carrier_deviation(std::clamp(snr, 1e-3, 1e4), d_length);
        if (carrier& known = d_carriers[k]; known.add(link.cfo, deviation * deviation)) {
            set_carrier(link, known.mean, link.delay + d_length / 2);
            link.cfo_deviation = 1 / std::sqrt(known.precision);
        }
    }
}

} // namespace gr::coop::kernel
