// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/forecast.h"

#include "core/schedule.h"
#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "frame/fec/error_code.h"
#include "single_carrier/detect/soft_detector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! With the training's errors as noise, 1 frame in 100 may fail and have to start afresh.
constexpr double ample_chance = 0.99;
//! The chance takes the noise as white and the links as exact, so the true one is far less.
constexpr double hopeless_chance = 0.368;
//! Of the rounds that are not read, fewer than 1 in 1000 would have passed.
constexpr double negligible_chance = 1e-3;
//! Over the SNR that capacity asks for. Below it better carriers save 1 coded frame in 100.
constexpr double marginal_snr = 1.75;

double total_snr(const burst_copy& received, float level)
{
    double snr = 0;
    for (const link_estimate& link : received.links)
        snr += link.active ? link.power() * level * level : 0;
    return snr;
}

//! One with under half of an even share. The training shows its carrier poorly.
bool has_weak_link(const burst_copy& received, float level)
{
    const double even_share =
        total_snr(received, level) / static_cast<double>(received.links.size());
    return std::ranges::any_of(received.links, [&](const link_estimate& link) {
        return !link.active || link.power() * level * level < even_share / 2;
    });
}

} // namespace

forecast::forecast(const network& net, bool mixes_symbols)
    : d_layout(net), d_constellation(net.modulation), d_rate(rate_of(net)),
      d_stands_alone(schedule_of(net).has_lone_copy()), d_mixes_symbols(mixes_symbols)
{
    const const_samples points = d_constellation.points();
    for (std::size_t i = 1; i < points.size(); ++i)
        for (const sample other : points.first(i))
            d_distance = std::min(d_distance, std::norm(other - points[i]));
}

prospects forecast::judge(const burst_copy& received, float level) const
{
    if (!d_stands_alone)
        return {};
    const double snr = total_snr(received, level);
    const bool steady = knows_carriers(received);
    if (d_rate == 1)
        return {.hopeless = uncoded_chance(snr) < hopeless_chance,
                .steady = steady,
                .brisk = steady && !d_mixes_symbols};
    return {.hopeless = !within_capacity(snr),
            .marginal = d_mixes_symbols && !within_capacity(snr / marginal_snr) &&
                        !has_weak_link(received, level),
            .steady = steady,
            .brisk = steady};
}

/*
 * By the Cramer-Rao bound, a link that is fitted to N symbols errs at t symbols from their
 * middle by 3 / (2 N) + 6 t^2 / N^3 times the noise, however strong it is.
 */
bool forecast::training_suffices(const burst_copy& received, float level) const
{
    const double trained = d_layout.training;
    const double mean_square_time =
        std::pow(d_layout.symbols / 2.0, 2) + std::pow(d_layout.data, 2) / 12;
    double noise = 1;
    for (const link_estimate& link : received.links) {
        const double known = link.power() * std::pow(level * two_pi * link.cfo_deviation, 2);
        const double slope = known > 0 ? known : 6 / std::pow(trained, 3);
        noise += link.active ? 1.5 / trained + slope * mean_square_time : 0;
    }
    return uncoded_chance(total_snr(received, level) / noise) > ample_chance;
}

bool forecast::may_pass(std::span<const float> precision) const
{
    return d_rate < 1 || precision.size() > 1 ||
           uncoded_chance(precision[0]) > negligible_chance;
}

float forecast::doubt(std::span<const float> variances) const
{
    return total(variances) / d_distance;
}

double forecast::uncoded_chance(double snr) const
{
    // Each point has a nearest neighbour on either axis, unless there are only two.
    const double neighbours = d_constellation.points().size() > 2 ? 2 : 1;
    return std::exp(-d_layout.data * neighbours * 0.5 *
                    std::erfc(std::sqrt(snr * d_distance / 4)));
}

bool forecast::within_capacity(double snr) const
{
    return std::log2(1 + snr) >= d_constellation.bits() * d_rate;
}

} // namespace gr::coop::kernel
