// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/band_noise.h"

#include "dsp/vector.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

//! Standard errors. A relay that forwards no noise is said to in about 1 frame of 1000.
constexpr double significant_errors = 3;
//! Symbols. Beyond, the pulse's autocorrelation holds under 1 % of its energy.
constexpr int coupling_reach = 3;
//! With fewer values than this left by the fits, the noise is hardly measured.
constexpr double least_freedom = 4;

} // namespace

band_noise::band_noise(const network& net, bool pulse_shaped)
    : d_layout(net), d_pulse_shaped(pulse_shaped), d_sender(d_layout, net.rolloff)
{
    for (int k = 0; k < net.relays; ++k)
        d_links.push_back({training_of(net, k), array_shape(d_layout, net.rolloff)});
}

bool band_noise::measure(const burst_copy& copy, std::span<const link_estimate> links)
{
    double earliest = HUGE_VAL;
    double latest = -HUGE_VAL;
    bool echoes = false;
    d_active.clear();
    for (int k = 0; k < std::ssize(d_links); ++k)
        if (const link_estimate& link = links[k]; link.active) {
            d_active.push_back(k);
            const bool flat = link.response.taps.empty();
            earliest = std::min(earliest, flat ? link.delay : link.response.first);
            latest = std::max(latest, link.delay);
            echoes = echoes || has_any_echoes(link);
        }
    if (d_active.empty())
        return false;
    // The filters must end before the earliest path's data begin.
    const double clear_symbols = d_layout.training - pulse::half_span - (latest - earliest);
    if (!(clear_symbols >= least_freedom))
        return false;
    const auto symbols = static_cast<int>(clear_symbols);
    const double freedom = symbols * (1 - subtract_training(copy, symbols) / d_layout.training);
    if (freedom < least_freedom)
        return false;

    d_symbols.resize(symbols);
    for (const int k : d_active) {
        link_noise& link = d_links[k];
        d_flat.active = true;
        d_flat.gain = links[k].gain;
        d_flat.further_gains = links[k].further_gains;
        d_flat.cfo = links[k].cfo;
        d_flat.delay = links[k].delay;
        link.filter.set(d_flat);
        link.filter.match(sample_rows(d_residual, copy.antennas), d_layout.lead, d_symbols);
        link.total = energy(d_symbols) / freedom;
        link.forwarded = link_figures::unknown;
    }
    // White noise does not say whose it is, and echoes make the couplings unknown.
    if (copy.noise_floor >= 0 && (d_active.size() == 1 || (d_pulse_shaped && !echoes)))
        separate_relays(copy.noise_floor, symbols);
    return true;
}

double band_noise::subtract_training(const burst_copy& copy, int symbols)
{
    const mutable_rows residual =
        resize_rows(d_residual, copy.antennas, 2 * d_layout.lead + symbols * d_layout.sps);
    for (int a = 0; a < copy.antennas; ++a)
        copy_padded(copy.samples_at(a), copy.lead - d_layout.lead, residual[a]);
    d_symbols.resize(d_layout.training);
    double fitted = 0;
    for (std::size_t k = 0; k < d_links.size(); ++k)
        if (const link_estimate& link = copy.links[k]; link.active) {
            d_sender.set(link);
            scale(d_links[k].training, sample(common_gain(link)), d_symbols.data());
            d_sender.subtract(d_symbols, d_layout.lead, residual);
            // A gain, a carrier and a delay are two complex values. Echoes add one a symbol.
            const auto taps = std::ranges::count_if(link.response.taps,
                                                    [](sample tap) { return tap != sample(); });
            fitted += 2 + static_cast<double>(taps) * std::min(1.0, link.response.spacing);
        }
    return copy.perfect ? 0 : fitted;
}

double band_noise::coupling(int first, int second) const
{
    if (first == second)
        return 1;
    const array_shape& a = d_links[first].filter;
    const array_shape& b = d_links[second].filter;
    const auto apart =
        static_cast<int>(std::lround(a.row(0).link().delay - b.row(0).link().delay));
    double sum = 0;
    for (int n = apart - coupling_reach; n <= apart + coupling_reach; ++n)
        sum += std::norm(overlap(a, b, 0, n * d_layout.sps));
    return sum;
}

void band_noise::separate_relays(double floor, int symbols)
{
    const auto count = static_cast<int>(d_active.size());
    double loudest = 0;
    d_excess.clear();
    for (const int k : d_active) {
        d_excess.emplace_back(d_links[k].total - floor);
        loudest = std::max(loudest, d_links[k].total);
    }
    d_couplings.factor(count, count,
                       [&](int i, int j) { return coupling(d_active[i], d_active[j]); });
    d_couplings.solve(d_excess.data());
    d_inverse_diagonal.resize(count);
    d_couplings.inverse_diagonal(d_inverse_diagonal);
    for (int r = 0; r < count; ++r) {
        const double error = loudest * std::sqrt(d_inverse_diagonal[r] / symbols);
        if (d_excess[r].real() > significant_errors * error)
            d_links[d_active[r]].forwarded = d_excess[r].real();
    }
}

} // namespace gr::coop::kernel
