// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/network_run.h"

#include "core/schedule.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "nodes/relay_stream.h"
#include "schemes/table.h"
#include <array>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr std::uint64_t payload_stream = 1;
constexpr std::int64_t stretch_samples = 1 << 19;
constexpr int most_run_frames = 1 << 24;
constexpr double longest_period = 0x1p26;

//! With zeros for what has not arrived.
void pull_rows(air_listener& listener, mutable_rows rows)
{
    std::array<mutable_samples, most_antennas> each;
    for (int a = 0; a < rows.count(); ++a)
        each[a] = rows[a];
    const std::size_t count = listener.pull_antennas(std::span(each).first(rows.count()));
    for (int a = 0; a < rows.count(); ++a)
        clear(rows[a].subspan(count));
}

void append_interleaved(sample_rows rows, std::vector<sample>& samples)
{
    if (rows.count() == 1) {
        samples.insert(samples.end(), rows[0].begin(), rows[0].end());
        return;
    }
    const std::size_t first = samples.size();
    samples.resize(first + rows.length() * rows.count());
    for (int a = 0; a < rows.count(); ++a)
        for (std::size_t i = 0; i < rows.length(); ++i)
            samples[first + i * rows.count() + a] = rows[a][i];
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
    std::vector<relay_report> reports = {}; //!< of the frames that are not yet known
};

network_run::network_run(const simulation& setup, run_plan plan)
    : d_net(as_simulated(setup)), d_timing(timing_of(d_net)),
      d_multicarrier(traits_of(d_net).multicarrier), d_plan(std::move(plan)),
      d_links(setup, d_timing, d_plan.seed), d_first_hops(d_net.relays),
      d_second_hops(d_net.relays), d_source(make_source(d_net)),
      d_payload_bytes(payload_capacity(d_net)), d_payload_random(d_plan.seed, payload_stream)
{
    require_range("frames", d_plan.frames, 0, most_run_frames);
    require_range("a period's samples", static_cast<double>(d_timing.period), 1,
                  longest_period);
    d_from_source.resize(d_timing.period);
    d_from_relay.resize(d_timing.period);
    if (setup.best_relay)
        d_best = best_relays(d_links, d_plan.frames);
    if (d_plan.estimated)
        d_estimating = destination_for(/*perfect=*/false);
    if (d_plan.perfect)
        d_knowing = destination_for(/*perfect=*/true);
    for (int k = 0; k < d_net.relays; ++k)
        d_hearing_source.push_back(d_relays.emplace_back(relay_for(k)).input.get());
    for (air_listener* destination : {d_estimating.get(), d_knowing.get()})
        if (destination != nullptr)
            d_hearing_source.push_back(destination);
}

network_run::~network_run() = default;

//! A ruled relay reports its output as a gain and a noise, and sends on its own carrier.
scheme_traits network_run::traits() const
{
    scheme_traits traits = traits_of(d_net);
    if (d_plan.relay) {
        traits.amplifies = true;
        traits.keeps_carrier = false;
    }
    return traits;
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
    const int antennas = antennas_of(first_relay_node + index);
    const rule_maker& rule = d_plan.relay;
    if (d_estimating)
        node.estimating =
            rule ? make_ruled_relay(d_net, index, rule(index), antennas, reported::output)
                 : make_settled_relay(d_net, index, power, antennas);
    if (d_knowing) {
        node.input->log_path(source_node, d_first_hops[index]);
        node.knowledge =
            find_scheme(d_net.scheme).make_genie(d_net, d_timing, traits_of(d_net));
        node.knowing = rule ? make_ruled_forwarder(d_net, index, rule(index), reported::output)
                            : make_forwarder(d_net, index);
        node.knowing->assume_mean_power(power);
        node.burst.resize(d_timing.burst);
    }
    return node;
}

bool network_run::advance()
{
    if (d_ended)
        return false;
    d_estimated.clear();
    d_reports.clear();
    forget_truths();
    const std::int64_t end = d_frames_sent + stretch_samples / d_timing.period + 1;
    while (d_frames_sent < std::min<std::int64_t>(end, d_plan.frames))
        send_frame();
    if (d_frames_sent == d_plan.frames)
        finish();
    note_truths();
    return true;
}

void network_run::send_frame()
{
    const int frame = d_frames_sent++;
    if (frame == std::ssize(d_plan.payloads))
        for (std::uint8_t& byte : d_plan.payloads.emplace_back(d_payload_bytes))
            byte = d_payload_random.next() >> 56;
    d_source->modulate(d_plan.payloads[frame], frame % source::sequence_modulus,
                       mutable_samples(d_from_source)
                           .subspan(d_timing.origin - d_timing.ramp, d_timing.burst));
    for (air_listener* node : d_hearing_source)
        node->push(source_node, d_from_source);
    for (relay_node& node : d_relays)
        serve(node);
    collect();
}

void network_run::finish()
{
    d_ended = true;
    for (air_listener* node : d_hearing_source)
        node->finish(source_node);
    for (relay_node& node : d_relays) {
        serve(node);
        if (node.estimating) {
            node.estimating->finish();
            forward_estimating(node, /*flush=*/true);
            d_estimating->finish(first_relay_node + node.index);
        }
        if (node.knowing)
            d_knowing->finish(first_relay_node + node.index);
    }
    collect();
}

//! Gives a relay each whole period that has arrived, and sends on what it makes of them.
void network_run::serve(relay_node& node)
{
    const int antennas = antennas_of(first_relay_node + node.index);
    while (node.periods_heard < d_plan.frames &&
           (d_ended || node.input->available() >= d_from_relay.size())) {
        const mutable_rows heard = resize_rows(d_rows, antennas, d_timing.period);
        pull_rows(*node.input, heard);
        if (node.estimating) {
            d_interleaved.clear();
            append_interleaved(heard, d_interleaved);
            node.estimating->push(d_interleaved);
            forward_estimating(node, /*flush=*/false);
        }
        if (node.knowing)
            forward_knowing(node, d_rows);
        ++node.periods_heard;
    }
}

void network_run::forward_estimating(relay_node& node, bool flush)
{
    for (relay_report report; node.estimating->next_report(report);)
        if (is_chosen(node.index, report.sent_at / d_timing.period))
            d_reports.push_back(report);
    while (node.periods_sent < d_plan.frames &&
           (flush || node.estimating->available() >= d_from_relay.size())) {
        const std::size_t count = node.estimating->pull(d_from_relay);
        const bool chosen = is_chosen(node.index, node.periods_sent++);
        clear(mutable_samples(d_from_relay).subspan(chosen ? count : 0));
        d_estimating->push(first_relay_node + node.index, d_from_relay);
    }
}

void network_run::forward_knowing(relay_node& node, const_samples heard)
{
    const int frame = node.periods_heard;
    node.knowledge->at_relay(heard, truth_of(d_first_hops[node.index], frame, d_timing.origin),
                             node.copy);
    const std::int64_t sent_at = on_symbol_clock(d_net, node.copy) + node.wait;
    const std::int64_t in_period =
        std::exchange(node.copy.offset, node.copy.offset + frame * d_timing.period);
    relay_report& report = node.reports.emplace_back(
        forward_burst(*node.knowing, node.copy, node.index, sent_at, node.burst));
    report.offset = in_period;
    report.forwarded = report.forwarded && is_chosen(node.index, frame);
    if (report.forwarded)
        copy_padded(node.burst, d_timing.ramp - report.sent_at, d_from_relay);
    else
        clear(d_from_relay);
    d_knowing->push(first_relay_node + node.index, d_from_relay);
}

void network_run::collect()
{
    if (d_estimating) {
        const auto count = std::min<std::int64_t>(
            d_estimating->available(), d_plan.frames * d_timing.period - d_samples_heard);
        const mutable_rows heard = resize_rows(d_rows, antennas(), count);
        pull_rows(*d_estimating, heard);
        append_interleaved(heard, d_estimated);
        d_samples_heard += count;
    }
    while (d_knowing && d_frames_known < d_plan.frames &&
           (d_ended || d_knowing->available() >= d_from_source.size())) {
        const std::size_t size = antennas() * d_from_source.size();
        d_known_samples.resize(d_known_samples.size() + size);
        pull_rows(*d_knowing,
                  mutable_rows(mutable_samples(d_known_samples).last(size), antennas()));
        d_known.push_back({.index = d_frames_known++});
    }
}

//! Last, when the samples and the logs no longer move in memory.
void network_run::note_truths()
{
    const sample_rows periods(d_known_samples, std::max<int>(d_known.size(), 1));
    for (int place = 0; place < std::ssize(d_known); ++place) {
        known_frame& frame = d_known[place];
        frame.period = periods[place];
        if (!d_direct.states.empty())
            frame.direct = truth_of(d_direct, frame.index, d_timing.origin);
        for (const relay_node& node : d_relays) {
            path_truth& path = frame.paths.emplace_back();
            path.report = node.reports.at(place);
            path.first_hop = truth_of(d_first_hops[node.index], frame.index, d_timing.origin);
            path.second_hop =
                truth_of(d_second_hops[node.index], frame.index, path.report.sent_at);
            // Without power or signal, a relay has no link that a decoder could use.
            if (d_links.second_hop[node.index].gain == 0.0 || path.report.link.power() == 0)
                path.report.forwarded = false;
        }
    }
}

//! Keeps the last frame's, so that no log is ever empty.
void network_run::forget_truths()
{
    if (d_known.empty())
        return;
    const auto drop = [](auto& entries, std::int64_t count) {
        entries.erase(entries.begin(),
                      entries.begin() + std::min<std::int64_t>(count, std::ssize(entries)));
    };
    const int frames = d_known.back().index - d_first_logged;
    const auto shorten = [&](path_log& log) {
        drop(log.states, frames);
        drop(log.phase_noise, frames * d_timing.period);
    };
    shorten(d_direct);
    for (relay_node& node : d_relays) {
        shorten(d_first_hops[node.index]);
        shorten(d_second_hops[node.index]);
        drop(node.reports, std::ssize(d_known));
    }
    d_first_logged += frames;
    d_known.clear();
    d_known_samples.clear();
}

link_truth network_run::truth_of(const path_log& log, int frame, std::int64_t sent_at) const
{
    const int place = frame - d_first_logged;
    link_truth truth{log.states.at(std::min<std::size_t>(place, log.states.size() - 1)), {}};
    const std::span phases(log.phase_noise);
    const std::size_t first = std::min<std::size_t>(place * d_timing.period, phases.size());
    truth.phase_noise =
        phases.subspan(first, std::min<std::size_t>(d_timing.period, phases.size() - first));
    if (d_multicarrier) { // its receivers take one delay for the burst: that at the middle
        const double middle = static_cast<double>(sent_at) + d_timing.burst / 2.0;
        const auto settle = [middle](channel_state& state) {
            state.delay += std::exchange(state.clock_error, 0) * middle;
        };
        settle(truth.state);
        std::ranges::for_each(truth.state.other_antennas, settle);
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
