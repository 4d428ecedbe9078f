// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/settings.h"
#include "dsp/random.h"
#include <gnuradio/coop/kernel/air.h>
#include <set>

namespace gr::coop::kernel {
namespace {

constexpr std::uint64_t first_oscillator_stream = 0x2000;
constexpr double most_ppm = 400; // so that two stay within a channel's clock_ppm

void add_transmit_chain(const channel_settings& radio, channel_settings& link)
{
    static const channel_settings ideal;
    for (const channel_setting& row : channel_table())
        if (row.tab == transmitter_tab && row.differs(radio, ideal))
            std::visit([&](auto member) { link.*member = radio.*member; }, row.member);
    if (link.symbol_rate == 0)
        link.symbol_rate = radio.symbol_rate;
}

} // namespace

double oscillator_error(std::uint64_t seed, int node, double tolerance)
{
    require_range("ppm", tolerance, 0, most_ppm);
    return generator(seed, first_oscillator_stream + node).within(tolerance);
}

channel_settings link_of(const air_settings& air, const air_path& path)
{
    const air_node& sender = air.nodes.at(path.from);
    const air_node& receiver = air.nodes.at(path.to);
    channel_settings link = path.settings;
    add_transmit_chain(sender.radio, link);
    link.antennas = receiver.radio.antennas;
    link.antenna_correlation = receiver.radio.antenna_correlation;
    // As the receiver sees it, by its own clock.
    const double faster_ppm = (sender.ppm - receiver.ppm) / (1 + receiver.ppm * 1e-6);
    link.clock_ppm += faster_ppm;
    if (faster_ppm == 0 || air.carrier_frequency == 0)
        return link;
    if (link.symbol_rate == 0)
        refuse("carrier_frequency needs a symbol_rate");
    const double offset_hz = faster_ppm * 1e-6 * air.carrier_frequency;
    const double sample_rate = link.symbol_rate * link.sps;
    require_range("the offset in Hz that ppm and carrier_frequency give two nodes, at this "
                  "symbol_rate,",
                  offset_hz, -sample_rate / 2, sample_rate / 2);
    link.cfo += offset_hz / sample_rate * link.cfo_period;
    return link;
}

void validate(const air_settings& air)
{
    require_range("carrier_frequency", air.carrier_frequency, 0, 1e12);
    for (const air_node& node : air.nodes) {
        require_range("a node's ppm", node.ppm, -most_ppm, most_ppm);
        validate(node.radio);
    }
    std::set<std::pair<int, int>> joined;
    for (const air_path& path : air.paths) {
        for (const int node : {path.from, path.to})
            require_range("a path's node", node, 0, static_cast<double>(air.nodes.size()) - 1);
        if (!joined.emplace(path.from, path.to).second)
            refuse("two paths lead from one node to another: give one path echoes instead");
        validate(link_of(air, path));
    }
}

} // namespace gr::coop::kernel
