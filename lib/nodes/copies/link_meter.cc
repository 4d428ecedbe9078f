// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/link_meter.h"

#include "schemes/table.h"
#include <cmath>
#include <utility>

namespace gr::coop::kernel {
namespace {

//! Of an OFDM copy's noise. Each part is measured to about a tenth, so less may be chance.
constexpr double least_forwarded_share = 1.0 / 3;

double ratio_db(double power, double noise)
{
    return power > 0 && noise > 0 ? 10 * std::log10(power / noise) : link_figures::unknown;
}

} // namespace

link_meter::link_meter(const network& net)
    : d_net(net), d_timing(timing_of(net)), d_traits(traits_of(net))
{
    if (d_traits.amplifies && !d_traits.multicarrier)
        d_band.emplace(net, d_traits.filters_noise);
}

void link_meter::measure(std::size_t index,
                         const burst_copy& copy,
                         const decoded_burst& decoded,
                         bool placed,
                         std::span<link_figures> figures)
{
    const bool slotted = d_net.access == "slotted";
    const bool direct =
        std::cmp_equal(index, slotted ? d_net.relays : std::min(d_net.relays, 1));
    const bool in_band = !direct && d_band && d_band->measure(copy, decoded.links);
    const std::int64_t turn =
        direct ? 0 : d_timing.turnaround + static_cast<std::int64_t>(index) * d_timing.slot;
    const auto late =
        static_cast<double>((copy.offset - d_timing.origin - turn) % d_timing.period);
    for (int k = 0; k < std::ssize(decoded.links); ++k) {
        const link_estimate& link = decoded.links[k];
        // A turn is one relay's, whatever else its decoder found in it.
        if (!link.active || (slotted && !direct && !copy.links[k].active))
            continue;
        link_figures& own = direct ? figures.back() : figures[slotted ? index : k];
        if (direct)
            own.snr_db = ratio_db(std::norm(link.gain), decoded.noise_var);
        else
            measure_hops(copy, decoded, k, in_band, own);
        if (placed)
            own.schedule_delay = std::remainder(late + link.delay * d_net.sps,
                                                static_cast<double>(d_timing.period)) /
                                 d_net.sps;
    }
}

void link_meter::measure_hops(const burst_copy& copy,
                              const decoded_burst& decoded,
                              int link,
                              bool in_band,
                              link_figures& figures) const
{
    const double power = std::norm(decoded.links[link].gain);
    if (!d_traits.amplifies) {
        figures.snr_db = figures.second_hop_snr_db = ratio_db(power, decoded.noise_var);
        return;
    }
    figures.second_hop_snr_db = ratio_db(power, copy.noise_floor);
    if (in_band) {
        figures.snr_db = ratio_db(power, d_band->total(link));
        figures.first_hop_snr_db = ratio_db(power, d_band->forwarded(link));
    } else if (!d_traits.filters_noise) { // then the noise is white
        figures.snr_db = ratio_db(power, decoded.noise_var);
        const double forwarded = decoded.noise_var - copy.noise_floor;
        if (d_traits.multicarrier && copy.noise_floor >= 0 &&
            forwarded > least_forwarded_share * decoded.noise_var)
            figures.first_hop_snr_db = ratio_db(power, forwarded);
    }
}

void link_meter::relate_delays(std::span<link_figures> figures) const
{
    // Relays that do not name themselves may be listed under another's turn.
    const bool any_turn = d_timing.slot > 0 && !d_traits.names_relays;
    const double cycle =
        static_cast<double>(any_turn ? d_timing.slot : d_timing.period) / d_net.sps;
    for (link_figures& link : figures)
        link.relative_delay =
            std::remainder(link.schedule_delay - figures.front().schedule_delay, cycle);
}

} // namespace gr::coop::kernel
