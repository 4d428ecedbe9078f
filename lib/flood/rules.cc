// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/rules.h"

#include <algorithm>
#include <cmath>

namespace gr::coop::kernel {
namespace {

//! In lifetimes of a flood. Its last copy comes within one, unless a node is badly late.
constexpr double remembered_floods = 4;

} // namespace

int forwards_after(const network& net, int hop)
{
    return std::clamp(net.hops - 1 - hop, 0, net.forwards);
}

flood_rules::flood_rules(const network& net, const frame_timing& timing)
    : d_net(net), d_turnaround(static_cast<double>(timing.turnaround)),
      d_memory(remembered_floods * net.hops * d_turnaround), d_slack(net.guard * net.sps)
{
}

void flood_rules::start(const frame& contents, double at) { remember(contents, at); }

flood_orders flood_rules::hear(const frame& contents, double arrival)
{
    flood_orders orders{.began = began(contents, arrival)};
    orders.deliver = remember(contents, orders.began);
    const int sends = orders.deliver ? forwards_after(d_net, contents.hop) : 0;
    for (int later = 1; later <= sends; ++later)
        orders.departures.push_back({arrival + later * d_turnaround, contents.hop + later});
    return orders;
}

bool flood_rules::has_flood_at(double arrival) const
{
    return std::ranges::any_of(d_known, [&](const known_flood& flood) {
        const double hop = std::round((arrival - flood.began) / d_turnaround);
        return hop >= 0 && hop < d_net.hops &&
               std::abs(arrival - flood.began - hop * d_turnaround) < d_slack;
    });
}

bool flood_rules::remember(const frame& contents, double start)
{
    std::erase_if(d_known, [&](const known_flood& flood) {
        return std::abs(start - flood.began) > d_memory;
    });
    const bool known = std::ranges::any_of(d_known, [&](const known_flood& flood) {
        return flood.origin == contents.origin && flood.sequence == contents.sequence;
    });
    if (!known)
        d_known.push_back({contents.origin, contents.sequence, start});
    return !known;
}

} // namespace gr::coop::kernel
