// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/link_meter.h"

#include "nodes/copies/typed_burst.h"
#include "schemes/table.h"
#include <cmath>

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
    : d_net(net), d_timing(timing_of(net)), d_traits(traits_of(net)),
      d_senders(schedule_of(net).links())
{
    if (d_traits.amplifies && !d_traits.multicarrier)
        d_band.emplace(net, d_traits.space_time_coded);
}

void link_meter::measure(const time_slot& slot,
                         const burst_copy& copy,
                         const decoded_burst& decoded,
                         bool placed,
                         std::span<link_figures> figures)
{
    const bool direct = slot.from_source();
    const bool in_band = !direct && d_band && d_band->measure(copy, decoded.links);
    const std::int64_t since_first = copy.offset - d_timing.origin - slot.start(d_timing);
    const auto late = static_cast<double>(
        since_first - d_timing.start_of(d_timing.nearest_frame(since_first)));
    for (int k = 0; k < std::ssize(decoded.links); ++k) {
        const link_estimate& link = decoded.links[k];
        if (!link.active || link.sender == node_id::unknown)
            continue;
        link_figures& own = figures[place_of(d_senders, link.sender)];
        if (direct)
            own.snr_db = ratio_db(link.power(), decoded.noise_var);
        else
            measure_hops(copy, decoded, k, in_band, own);
        if (placed)
            own.schedule_delay = std::remainder(late + link.delay * d_net.sps,
                                                static_cast<double>(d_timing.spacing)) /
                                 d_net.sps;
    }
}

void link_meter::measure_hops(const burst_copy& copy,
                              const decoded_burst& decoded,
                              int link,
                              bool in_band,
                              link_figures& figures) const
{
    const double power = decoded.links[link].power();
    if (!d_traits.amplifies) {
        figures.snr_db = figures.second_hop_snr_db = ratio_db(power, decoded.noise_var);
        return;
    }
    figures.second_hop_snr_db = ratio_db(power, copy.noise_floor);
    if (in_band) {
        figures.snr_db = ratio_db(power, d_band->total(link));
        figures.first_hop_snr_db = ratio_db(power, d_band->forwarded(link));
    } else if (!d_traits.space_time_coded) { // then the noise is white
        figures.snr_db = ratio_db(power, decoded.noise_var);
        const double forwarded = decoded.noise_var - copy.noise_floor;
        if (d_traits.multicarrier && copy.noise_floor >= 0 &&
            forwarded > least_forwarded_share * decoded.noise_var)
            figures.first_hop_snr_db = ratio_db(power, forwarded);
    }
}

void link_meter::relate_delays(std::span<link_figures> figures) const
{
    // Relays that do not name themselves may be listed under another's slot.
    const bool any_slot = d_timing.slot > 0 && !d_traits.names_relays && d_timing.frames == 1;
    const double cycle =
        static_cast<double>(any_slot ? d_timing.slot : d_timing.spacing) / d_net.sps;
    for (link_figures& link : figures)
        link.relative_delay =
            std::remainder(link.schedule_delay - figures.front().schedule_delay, cycle);
}

} // namespace gr::coop::kernel
