// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/network_run.h"

#include "core/schedule.h"
#include "dsp/random.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "nodes/relay_stream.h"
#include "schemes/table.h"
#include <gnuradio/coop/kernel/source.h>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr std::uint64_t payload_stream = 1;

//! Appends what the destination has heard, up to `most` samples in all.
void take_from(air_listener& destination, std::size_t most, std::vector<sample>& samples)
{
    const std::size_t before = samples.size();
    samples.resize(std::min(most, before + destination.available()));
    destination.pull(mutable_samples(samples).subspan(before));
}

} // namespace

struct network_run::relay_node {
    int index = 0;
    std::int64_t wait = 0; //!< from the source's slot to its own
    std::unique_ptr<air_listener> input = {};
    int periods_heard = 0;

    std::unique_ptr<relay> estimating = {};
    int periods_sent = 0;

    std::unique_ptr<genie> knowledge = {};
    std::unique_ptr<forwarder> knowing = {};
    burst_copy copy = {};
    std::vector<sample> burst = {};
};

network_run::network_run(
    const simulation& setup, std::uint64_t seed, int frames, bool estimated, bool perfect)
    : d_net(as_simulated(setup)), d_timing(timing_of(d_net)),
      d_multicarrier(traits_of(d_net).multicarrier), d_links(setup, d_timing, seed),
      d_first_hops(d_net.relays), d_second_hops(d_net.relays), d_heard(d_timing.period),
      d_sent(d_timing.period)
{
    require_range("frames", frames, 0,
                  std::floor(0x1p26 / static_cast<double>(d_timing.period)));
    d_payloads.assign(frames, std::vector<std::uint8_t>(payload_capacity(d_net)));
    if (setup.best_relay)
        d_best = best_relays(d_links, frames);
    if (estimated) {
        d_estimating = destination_for(/*perfect=*/false);
        d_estimated.samples.reserve(frames * d_timing.period);
    }
    if (perfect) {
        d_knowing = destination_for(/*perfect=*/true);
        d_perfect.samples.reserve(frames * d_timing.period);
        d_perfect.paths.assign(frames, std::vector<path_truth>(d_net.relays));
    }
    run(seed);
    note_truths();
}

std::unique_ptr<air_listener> network_run::destination_for(bool perfect)
{
    if (!perfect)
        return make_listener(d_links.air, destination_node);
    for (air_path& path : d_links.air.paths)
        path.settings.track_paths = true;
    air_settings air = d_links.air;
    air.nodes[destination_node].fills_drops = true;
    auto destination = make_listener(air, destination_node);
    for (int k = 0; k < d_net.relays; ++k)
        destination->log_path(first_relay_node + k, d_second_hops[k]);
    if (schedule_of(d_net).hears_source())
        destination->log_path(source_node, d_direct);
    return destination;
}

network_run::relay_node network_run::relay_for(int index)
{
    relay_node node{.index = index,
                    .wait = schedule_of(d_net).slot_of(index).start(d_timing),
                    .input = make_listener(d_links.air, first_relay_node + index)};
    const double power = mean_power(d_links.first_hop[index]);
    if (d_estimating)
        node.estimating = make_settled_relay(d_net, index, power);
    if (d_knowing) {
        node.input->log_path(source_node, d_first_hops[index]);
        node.knowledge =
            find_scheme(d_net.scheme).make_genie(d_net, d_timing, traits_of(d_net));
        node.knowing = make_forwarder(d_net, index);
        node.knowing->assume_mean_power(power);
        node.burst.resize(d_timing.burst);
    }
    return node;
}

void network_run::run(std::uint64_t seed)
{
    std::vector<relay_node> relays;
    std::vector<air_listener*> hearing_source;
    for (int k = 0; k < d_net.relays; ++k)
        hearing_source.push_back(relays.emplace_back(relay_for(k)).input.get());
    for (air_listener* destination : {d_estimating.get(), d_knowing.get()})
        if (destination != nullptr)
            hearing_source.push_back(destination);

    const auto sender = make_source(d_net);
    generator random(seed, payload_stream);
    std::vector<sample> period(d_timing.period);
    for (int f = 0; f < frames(); ++f) {
        for (std::uint8_t& byte : d_payloads[f])
            byte = random.next() >> 56;
        sender->modulate(
            d_payloads[f], f % source::sequence_modulus,
            mutable_samples(period).subspan(d_timing.origin - d_timing.ramp, d_timing.burst));
        for (air_listener* node : hearing_source)
            node->push(source_node, period);
        for (relay_node& node : relays)
            serve(node, /*source_ended=*/false);
        collect();
    }
    for (air_listener* node : hearing_source)
        node->finish(source_node);
    for (relay_node& node : relays)
        serve(node, /*source_ended=*/true);
    collect();
    if (d_knowing)
        d_perfect.samples.resize(frames() * d_timing.period);
}

//! Gives a relay each whole period that has arrived, and sends on what it makes of them.
void network_run::serve(relay_node& node, bool source_ended)
{
    while (node.periods_heard < frames() &&
           (source_ended || node.input->available() >= d_heard.size())) {
        clear(mutable_samples(d_heard).subspan(node.input->pull(d_heard)));
        if (node.estimating) {
            node.estimating->push(d_heard);
            forward_estimating(node, /*flush=*/false);
        }
        if (node.knowing)
            forward_knowing(node);
        ++node.periods_heard;
    }
    if (source_ended && node.estimating) {
        node.estimating->finish();
        forward_estimating(node, /*flush=*/true);
        d_estimating->finish(first_relay_node + node.index);
    }
    if (source_ended && node.knowing)
        d_knowing->finish(first_relay_node + node.index);
}

void network_run::forward_estimating(relay_node& node, bool flush)
{
    for (relay_report report; node.estimating->next_report(report);)
        if (is_chosen(node.index, report.sent_at / d_timing.period))
            d_estimated.reports.push_back(report);
    while (node.periods_sent < frames() &&
           (flush || node.estimating->available() >= d_sent.size())) {
        const std::size_t count = node.estimating->pull(d_sent);
        clear(mutable_samples(d_sent).subspan(is_chosen(node.index, node.periods_sent++) ? count
                                                                                         : 0));
        d_estimating->push(first_relay_node + node.index, d_sent);
    }
}

void network_run::forward_knowing(relay_node& node)
{
    const int frame = node.periods_heard;
    relay_report& report = d_perfect.paths[frame][node.index].report;
    node.knowledge->at_relay(
        d_heard, truth_of(d_first_hops[node.index], frame, d_timing.origin), node.copy);
    report = forward_burst(*node.knowing, node.copy, node.index,
                           on_symbol_clock(d_net, node.copy) + node.wait, node.burst);
    report.forwarded = report.forwarded && is_chosen(node.index, frame);
    if (report.forwarded)
        copy_padded(node.burst, d_timing.ramp - report.sent_at, d_sent);
    else
        clear(d_sent);
    d_knowing->push(first_relay_node + node.index, d_sent);
}

void network_run::collect()
{
    const std::size_t most = frames() * d_timing.period;
    if (d_estimating)
        take_from(*d_estimating, most, d_estimated.samples);
    if (d_knowing)
        take_from(*d_knowing, most, d_perfect.samples);
}

//! Last, when the logs no longer move in memory.
void network_run::note_truths()
{
    for (int f = 0; f < std::ssize(d_perfect.paths); ++f)
        for (int k = 0; k < d_net.relays; ++k) {
            path_truth& path = d_perfect.paths[f][k];
            path.first_hop = truth_of(d_first_hops[k], f, d_timing.origin);
            path.second_hop = truth_of(d_second_hops[k], f, path.report.sent_at);
        }
}

link_truth network_run::truth_of(const path_log& log, int frame, std::int64_t sent_at) const
{
    const std::size_t latest = std::min<std::size_t>(frame, log.states.size() - 1);
    link_truth truth{log.states.at(latest), {}};
    const std::span phases(log.phase_noise);
    const std::size_t first = std::min<std::size_t>(frame * d_timing.period, phases.size());
    truth.phase_noise =
        phases.subspan(first, std::min<std::size_t>(d_timing.period, phases.size() - first));
    if (d_multicarrier) { // its receivers take one delay for the burst: that at the middle
        const double middle = static_cast<double>(sent_at) + d_timing.burst / 2.0;
        truth.state.delay += std::exchange(truth.state.clock_error, 0) * middle;
    }
    return truth;
}

bool network_run::is_chosen(int index, std::int64_t frame) const
{
    return frame >= std::ssize(d_best) || d_best[frame] == index;
}

std::int64_t network_run::before_drops(std::int64_t index) const
{
    const channel_settings& radio = d_links.air.nodes[destination_node].radio;
    if (radio.drop_length == 0)
        return index;
    return index + index / (radio.drop_interval - radio.drop_length) * radio.drop_length;
}

} // namespace gr::coop::kernel
