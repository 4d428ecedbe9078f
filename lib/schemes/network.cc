// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "dsp/require.h"
#include "schemes/network_table.h"
#include "schemes/table.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {
namespace {

//! Symbols that a burst and the quiet after it take.
int slot_symbols(const network& net)
{
    const int samples = find_scheme(net.scheme).shape(net).length;
    return (samples + net.sps - 1) / net.sps + net.guard + net.slot_guard;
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

//! A setting that only other schemes use must keep its default.
void refuse_other_schemes_settings(const network& net, const network& defaults)
{
    for (const network_setting& row : network_table()) {
        if (!row.differs(net, defaults))
            continue;
        const std::vector<std::string> users = schemes_with(row.name);
        if (users.empty() || std::ranges::find(users, net.scheme) != users.end())
            continue;
        const char* family = find_scheme(users[0]).traits(net).multicarrier
                                 ? "the OFDM schemes"
                                 : "the single-carrier schemes";
        refuse(row.name + " is for " + (users.size() == 1 ? users[0] : family) + ", not for " +
               net.scheme + ": leave it out");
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
    check_settings(network_table(), net, defaults);
    if (net.guard < 4 * net.max_delay)
        refuse("guard must be at least 4 times max_delay");
    if (net.pipelined && schedule_of(net).staggered)
        refuse("pipelined needs access = 'simultaneous'");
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

    // The tail covers what channels and receiver read ahead, so that a frame arrives without
    // waiting for the next one.
    const int tail = 32 + 64 / net.sps;
    std::int64_t period = last.hop * turnaround + (last.place + last.frames) * slot + tail;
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
            .second_hop_cfo = std::min(shape.second_hop_cfo, net.max_cfo)};
}

} // namespace gr::coop::kernel
