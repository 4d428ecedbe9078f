// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/destination.h"

#include "dsp/require.h"
#include "nodes/copies/assembler.h"
#include "nodes/copies/combining.h"
#include "nodes/copies/slot_search.h"
#include "nodes/copies/turn_assembler.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include <algorithm>
#include <cmath>

namespace gr::coop::kernel {
namespace {

algorithm resolve(const network& net,
                  const std::string& kind,
                  algorithm choice,
                  const std::vector<std::string>& names)
{
    if (choice.name.empty())
        choice.name = names.front();
    require_choice("the " + kind + " for scheme " + net.scheme, choice.name, names);
    return choice;
}

copy_decoders make_copy_decoders(const network& net, const scheme& kind, const algorithm& named)
{
    copy_decoders decoders;
    if (net.relays > 0)
        decoders.relayed = kind.make_decoder(net, named);
    if (schedule_of(net).hears_source())
        decoders.direct = make_direct_decoder(net, named);
    return decoders;
}

} // namespace

std::unique_ptr<typed_finder>
make_typed_finder(const network& net, const algorithm& estimator, int antennas)
{
    validate(net);
    const scheme& kind = find_scheme(net.scheme);
    const algorithm choice = resolve(net, "estimator", estimator, kind.info.estimators);
    auto relays = net.relays > 0 ? kind.make_acquirer(net, choice) : nullptr;
    auto source = schedule_of(net).hears_source() ? make_direct_acquirer(net, choice) : nullptr;
    auto copies = make_slot_search(net, std::move(relays), std::move(source), antennas);
    if (net.frames_per_turn == 1)
        return make_assembler(net, std::move(copies));
    const algorithm reader = resolve(net, "decoder", {}, kind.info.decoders);
    return make_turn_assembler(net, std::move(copies), make_copy_decoders(net, kind, reader));
}

std::unique_ptr<typed_decoder> make_typed_decoder(const network& net, const algorithm& choice)
{
    validate(net);
    const scheme& kind = find_scheme(net.scheme);
    const algorithm named = resolve(net, "decoder", choice, kind.info.decoders);
    copy_decoders decoders = make_copy_decoders(net, kind, named);
    // The other decoders are baselines, which take the links as they were estimated.
    const bool weighs_carriers = decoders.direct && !traits_of(net).multicarrier &&
                                 named.name == kind.info.decoders.front();
    return make_combining_decoder(net, std::move(decoders), weighs_carriers);
}

report_matcher::report_matcher(const network& net)
    : d_slack(std::int64_t{net.guard + net.slot_guard} * net.sps),
      d_in_turns(net.frames_per_turn > 1)
{
    const frame_timing timing = timing_of(net);
    if (d_in_turns)
        d_slack = std::min(d_slack, timing.spacing / 2 - 1);
    const schedule plan = schedule_of(net);
    for (int relay = 0; relay < net.relays; ++relay)
        d_waits.push_back(plan.slot_of(relay).start(timing) - timing.turnaround);
}

bool report_matcher::matches(const relay_report& report, std::int64_t offset) const
{
    if (!report.forwarded || report.relay < 0 || report.relay >= std::ssize(d_waits))
        return false;
    const std::int64_t lateness = report.sent_at - offset;
    if (d_in_turns) // the offset is that of the relays' first slot
        return std::abs(lateness - d_waits[report.relay]) <= d_slack;
    // The offset is that of this relay's slot, or of an earlier one.
    return lateness >= -d_slack && lateness <= d_slack + d_waits[report.relay];
}

void report_matcher::apply(const relay_report& report, link_estimate& link)
{
    const double power = std::norm(report.link.gain);
    if (report.amplification == 0)
        link.relay_noise = 0;
    else if (power > 0)
        link.relay_noise = report.noise_var / power;
}

bool report_matcher::apply(const relay_report& report, typed_burst& frame) const
{
    if (!matches(report, frame.offset))
        return false;
    for (burst_copy& copy : frame.copies)
        for (link_estimate& link : copy.links)
            if (link.sender == report.relay)
                apply(report, link);
    return true;
}

} // namespace gr::coop::kernel
