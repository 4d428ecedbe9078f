// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "dsp/require.h"
#include "frame/constellation.h"
#include "schemes/network_table.h"
#include "schemes/table.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {
namespace {

constexpr int most_relays = 16;

//! Symbols that a burst and its guard take.
std::int64_t burst_symbols(const network& net)
{
    const int samples = find_scheme(net.scheme).shape(net).length;
    return (samples + net.sps - 1) / net.sps + net.guard;
}

//! Covers what channels and receiver read ahead, so that a frame arrives without waiting for
//! the next one.
int tail_symbols(const network& net) { return 32 + 64 / net.sps; }

//! Symbols that a sender's bursts of one turn take, with the quiet after them.
std::int64_t slot_symbols(const network& net)
{
    const int tail = net.frames_per_turn > 1 ? tail_symbols(net) : 0;
    return net.frames_per_turn * (burst_symbols(net) + tail) + net.slot_guard;
}

void check_custom_training(const network& net)
{
    if (net.training != "custom")
        return;
    const std::string shape =
        "training_symbols must have relays + 1 = " + std::to_string(net.relays + 1) +
        " rows (the source's first) of training_length = " +
        std::to_string(net.training_length) + " symbols";
    if (std::ssize(net.training_symbols) != net.relays + 1)
        refuse(shape);
    for (const auto& row : net.training_symbols) {
        if (std::ssize(row) != net.training_length)
            refuse(shape);
        // A relay turns the source's training into its own by a change of phase alone.
        for (const sample symbol : row)
            require_range("the magnitude of training_symbols", std::abs(symbol), 0.999, 1.001);
    }
}

std::string family_of(const std::vector<std::string>& schemes)
{
    if (schemes == schemes_with("subcarriers"))
        return "the OFDM schemes";
    if (schemes == schemes_with("sps"))
        return "the single-carrier schemes";
    std::string names;
    for (const std::string& name : schemes)
        names += (names.empty() ? "" : " and ") + name;
    return names;
}

//! A setting that only other schemes use must keep its default.
void refuse_other_schemes_settings(const network& net, const network& defaults)
{
    for (const network_setting& row : network_table()) {
        if (!row.differs(net, defaults))
            continue;
        const std::vector<std::string> users = schemes_with(row.name);
        if (users.empty() || std::ranges::find(users, net.scheme) != users.end())
            continue;
        refuse(row.name + " is for " + family_of(users) + ", not for " + net.scheme +
               ": leave it out");
    }
}

} // namespace

network default_network(const std::string& scheme)
{
    network net;
    net.scheme = scheme;
    find_scheme(scheme).set_defaults(net);
    return net;
}

std::map<std::string, std::vector<std::string>> network_choices()
{
    std::map<std::string, std::vector<std::string>> choices;
    for (const network_setting& row : network_table())
        if (!row.choices.empty())
            choices[row.name] = row.choices;
    return choices;
}

void validate(const network& net)
{
    const network defaults = default_network(net.scheme);
    refuse_other_schemes_settings(net, defaults);
    if (defaults.hops == 0) // only a flood's receiver picks a few senders out of more
        require_range("relays", net.relays, 0, most_relays);
    network named = net;
    if (constellation::lists_points(net.modulation)) { // no table has a user's own points
        const constellation checked(net.modulation);
        named.modulation = defaults.modulation;
    }
    check_settings(network_table(), named, defaults);
    if (net.guard < 4 * net.max_delay)
        refuse("guard must be at least 4 times max_delay");
    if (net.pipelined && schedule_of(net).staggered)
        refuse("pipelined needs access = 'simultaneous'");
    if (net.pipelined && net.frames_per_turn > 1)
        refuse("pipelined needs frames_per_turn = 1: a turn already fills the turnaround");
    check_custom_training(net);
    find_scheme(net.scheme).check(net);
    if (net.turnaround != 0 && net.turnaround < slot_symbols(net))
        refuse("turnaround must be 0, for the shortest, or at least " +
               std::to_string(slot_symbols(net)) + ", not " + std::to_string(net.turnaround));
}

frame_timing timing_of(const network& net)
{
    validate(net);
    const burst_shape shape = find_scheme(net.scheme).shape(net);
    const schedule plan = schedule_of(net);
    const time_slot& last = plan.slots.back();
    const bool relayed = last.hop > 0; // otherwise the source need not wait for anybody
    const std::int64_t slot = slot_symbols(net);
    const std::int64_t turnaround = relayed ? std::max<std::int64_t>(net.turnaround, slot) : 0;

    const int tail = tail_symbols(net);
    const int turnarounds = std::max(last.hop, net.hops - 1);
    std::int64_t period =
        turnarounds * turnaround + (last.place + 1) * slot + (last.frames > 1 ? 0 : tail);
    // Where copies do not tell whose slot they are, only a longer gap parts two frames.
    if (!traits_of(net).names_relays)
        period += std::max(0, last.place - 1) * slot;
    if (relayed && net.pipelined) {
        // The shortest period that keeps a whole slot to either side of the relays' bursts.
        const std::int64_t in_flight = (turnaround - slot) / (2 * slot);
        period = (turnaround + slot + in_flight) / (in_flight + 1);
    }
    return {.ramp = shape.ramp,
            .burst = shape.length,
            .origin = net.guard / 2 * net.sps + shape.ramp,
            .period = period * net.sps,
            .turnaround = turnaround * net.sps,
            .slot = plan.staggered ? slot * net.sps : 0,
            .cfo_period = shape.cfo_period,
            .first_hop_cfo = std::min(shape.first_hop_cfo, net.max_cfo),
            .second_hop_cfo = std::min(shape.second_hop_cfo, net.max_cfo),
            .frames = last.frames,
            .spacing = (last.frames > 1 ? burst_symbols(net) + tail : period) * net.sps};
}

} // namespace gr::coop::kernel
