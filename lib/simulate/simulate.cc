// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "nodes/destination.h"
#include "simulate/knowing_destination.h"
#include "simulate/own_steps.h"
#include <algorithm>
#include <bit>
#include <gnuradio/coop/kernel/source.h>

namespace gr::coop::kernel {
namespace {

//! The receivers that share an estimator, and so their bursts.
class receiver_group
{
public:
    receiver_group(const network_run& run, simulation_result& result)
        : d_run(run), d_result(result)
    {
    }

    void add(std::size_t receiver, const algorithm& choice, const own_steps& own)
    {
        d_decoders.push_back({receiver,
                              own.decode ? make_own_decoder(d_run.net(), own)
                                         : make_typed_decoder(d_run.net(), choice),
                              !own.decode && choice.name == "mmse"});
    }

    //! `reported` is `found` with what the relays say of their noise. Radios cannot deliver
    //! that, so it goes only to the decoder that is defined by it.
    //! `offset` is where the burst lies among the periods.
    void score(const typed_burst& found,
               const typed_burst& reported,
               std::int64_t frame,
               std::int64_t offset)
    {
        if (frame < 0 || frame >= std::ssize(d_run.payloads()))
            return;
        const std::vector<std::uint8_t>& sent = d_run.payloads()[frame];
        // If noise passed for a burst in the same period, the frame is the one in its place.
        const frame_timing& timing = d_run.timing();
        const std::int64_t error =
            std::abs(offset % timing.period - timing.origin - timing.turnaround);
        const bool nearest = frame != d_last_frame || error < d_least_error;
        if (nearest)
            d_least_error = error;
        d_last_frame = frame;

        for (auto& [receiver, reader, takes_reports] : d_decoders) {
            reader->decode(takes_reports ? reported : found, d_decoded);
            const std::vector<std::uint8_t>& got = d_decoded.contents.payload;
            frame_score score{.found = true,
                              .delivered = d_decoded.contents.crc_ok && got == sent,
                              .estimator_iterations = iterations_of(found),
                              .decoder_iterations = d_decoded.iterations};
            for (std::size_t i = 0; i < sent.size(); ++i)
                score.bit_errors +=
                    i < got.size() ? std::popcount<unsigned>(sent[i] ^ got[i]) : 4;
            if (frame_score& kept = d_result.scores[receiver][frame];
                !kept.delivered && (nearest || score.delivered))
                kept = score;
        }
    }

private:
    struct member {
        std::size_t receiver;
        std::unique_ptr<typed_decoder> reader;
        bool takes_reports;
    };

    const network_run& d_run;
    simulation_result& d_result;
    std::vector<member> d_decoders;
    decoded_burst d_decoded;
    std::int64_t d_last_frame = -1;
    std::int64_t d_least_error = 0;
};

//! Finds the bursts of one group, in each stretch of a run.
class group_listener
{
public:
    virtual ~group_listener() = default;
    virtual void listen(receiver_group& group) = 0;
    virtual void finish(receiver_group& /*group*/) {}
};

class estimating_listener : public group_listener
{
public:
    estimating_listener(const network_run& run,
                        const algorithm& estimator,
                        const own_steps& own)
        : d_run(run), d_matcher(run.net()),
          d_finder(own.estimate ? make_own_finder(run.net(), own, run.antennas())
                                : make_typed_finder(run.net(), estimator, run.antennas()))
    {
    }

    void listen(receiver_group& group) override
    {
        const std::int64_t period = d_run.timing().period;
        d_reports.erase(d_reports.begin(), d_reports.lower_bound(d_finder->settled() / period));
        for (const relay_report& report : d_run.reports())
            d_reports.emplace(report.sent_at / period, report);
        for (const_samples rest = d_run.heard(); !rest.empty();) {
            const auto part = rest.first(std::min(std::ssize(rest), period * d_run.antennas()));
            rest = rest.subspan(part.size());
            d_finder->push(part);
            score_found(group);
        }
    }

    void finish(receiver_group& group) override
    {
        d_finder->finish();
        score_found(group);
    }

private:
    void score_found(receiver_group& group)
    {
        while (d_finder->next(d_found)) {
            const std::int64_t offset = d_run.before_drops(d_found.offset);
            const std::int64_t frame = offset / d_run.timing().period;
            d_reported = d_found;
            for (auto [one, end] = d_reports.equal_range(frame); one != end; ++one)
                d_matcher.apply(one->second, d_reported);
            group.score(d_found, d_reported, frame, offset);
        }
    }

    const network_run& d_run;
    report_matcher d_matcher;
    std::unique_ptr<typed_finder> d_finder;
    std::multimap<std::int64_t, relay_report> d_reports; //!< by frame
    typed_burst d_found;
    typed_burst d_reported;
};

class knowing_listener : public group_listener
{
public:
    //! Appends each frame's matched-filter SNR to `snrs`.
    knowing_listener(const network_run& run, std::vector<double>& snrs)
        : d_run(run), d_destination(run),
          d_snrs(snrs), d_frame{.copies = std::vector<burst_copy>(d_destination.slots().size())}
    {
    }

    void listen(receiver_group& group) override
    {
        for (const known_frame& known : d_run.known()) {
            double& snr = d_snrs.emplace_back();
            for (std::size_t s = 0; s < d_frame.copies.size(); ++s) {
                burst_copy& copy = d_frame.copies[s];
                if (d_destination.is_used(known, s)) {
                    snr += d_destination.hear(known, s, copy);
                    copy.offset += known.index * d_run.timing().period;
                } else {
                    copy.links.clear();
                }
                name_links(d_destination.slots()[s], copy);
            }
            if (const burst_copy& first = leading_copy(d_frame); !first.links.empty())
                group.score(d_frame, d_frame, known.index, first.offset);
        }
    }

    void finish(receiver_group& /*group*/) override
    {
        if (std::ranges::any_of(d_snrs, [](double snr) { return snr < 0; }))
            d_snrs.clear();
    }

private:
    const network_run& d_run;
    knowing_destination d_destination;
    std::vector<double>& d_snrs;
    typed_burst d_frame;
};

bool share_bursts(const receiver_choice& a, const receiver_choice& b)
{
    return a.perfect == b.perfect &&
           (a.perfect || (a.estimator.name == b.estimator.name &&
                          a.estimator.options == b.estimator.options));
}

} // namespace

simulation_result simulate(const simulation& setup, std::uint64_t seed, int frames)
{
    return simulate(setup, std::vector<own_steps>(setup.receivers.size()), {}, seed, frames);
}

simulation_result simulate(const simulation& setup,
                           const std::vector<own_steps>& own,
                           const rule_maker& relay,
                           std::uint64_t seed,
                           int frames)
{
    const auto& receivers = setup.receivers;
    if (own.size() != receivers.size())
        refuse("a simulation needs steps, which may be empty, for each receiver");
    const auto knowing = std::count_if(receivers.begin(), receivers.end(),
                                       [](const receiver_choice& r) { return r.perfect; });
    network_run run(setup, {.seed = seed,
                            .frames = frames,
                            .estimated = knowing != std::ssize(receivers),
                            .perfect = knowing > 0,
                            .relay = relay});

    simulation_result result;
    result.bits_per_frame = 8 * payload_capacity(run.net());
    const frame_score missed{.bit_errors = result.bits_per_frame / 2};
    result.scores.assign(receivers.size(), std::vector<frame_score>(frames, missed));

    std::vector<std::pair<receiver_group, std::unique_ptr<group_listener>>> groups;
    for (auto leader = receivers.begin(); leader != receivers.end(); ++leader) {
        const auto shares = [&](const receiver_choice& other) {
            return share_bursts(*leader, other);
        };
        if (std::any_of(receivers.begin(), leader, shares))
            continue;
        auto& [group, listener] = groups.emplace_back(receiver_group(run, result), nullptr);
        for (std::size_t r = 0; r < receivers.size(); ++r)
            if (shares(receivers[r]))
                group.add(r, receivers[r].decoder, own[r]);
        if (leader->perfect)
            listener = std::make_unique<knowing_listener>(run, result.matched_filter_snr);
        else
            listener = std::make_unique<estimating_listener>(run, leader->estimator,
                                                             own[leader - receivers.begin()]);
    }
    while (run.advance())
        for (auto& [group, listener] : groups)
            listener->listen(group);
    for (auto& [group, listener] : groups)
        listener->finish(group);
    return result;
}

} // namespace gr::coop::kernel
