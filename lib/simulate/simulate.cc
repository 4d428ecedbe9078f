// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "nodes/destination.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include "simulate/network_run.h"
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

void receive_estimating(const network_run& run,
                        const algorithm& estimator,
                        const own_steps& own,
                        receiver_group& group)
{
    const reception& heard = run.heard(/*perfect=*/false);
    const frame_timing& timing = run.timing();
    std::multimap<std::int64_t, relay_report> reports;
    for (const relay_report& report : heard.reports)
        reports.emplace(report.sent_at / timing.period, report);

    const auto finder = own.estimate ? make_own_finder(run.net(), own)
                                     : make_typed_finder(run.net(), estimator);
    const report_matcher matcher(run.net());
    typed_burst found;
    typed_burst reported;
    const auto score_all = [&] {
        while (finder->next(found)) {
            const std::int64_t offset = run.before_drops(found.offset);
            const std::int64_t frame = offset / timing.period;
            const auto [first, last] = reports.equal_range(frame);
            reported = found;
            std::for_each(first, last,
                          [&](const auto& entry) { matcher.apply(entry.second, reported); });
            group.score(found, reported, frame, offset);
        }
    };
    for (const_samples rest = heard.samples; !rest.empty();) {
        const const_samples period = rest.first(std::min(std::ssize(rest), timing.period));
        rest = rest.subspan(period.size());
        finder->push(period);
        score_all();
    }
    finder->finish();
    score_all();
}

//! Silences the relays of other slots, and returns whether any is left.
bool keep_senders(const time_slot& slot, std::span<path_truth> paths)
{
    bool any = false;
    for (int relay = 0; relay < std::ssize(paths); ++relay) {
        bool& sends = paths[relay].report.forwarded;
        sends = sends && slot.has_sender(relay);
        any = any || sends;
    }
    return any;
}

//! Returns the matched-filter SNR of each frame.
std::vector<double> receive_knowing(const network_run& run, receiver_group& group)
{
    const double noise_var = run.noise_var();
    const network& net = run.net();
    const reception& heard = run.heard(/*perfect=*/true);
    const auto knowledge =
        find_scheme(net.scheme).make_genie(net, run.timing(), traits_of(net));
    const std::vector<time_slot> slots = schedule_of(net).copies();
    direct_genie source(net, run.timing());

    std::vector<double> snrs(heard.paths.size());
    typed_burst frame{.copies = std::vector<burst_copy>(slots.size())};
    std::vector<path_truth> paths;
    for (int f = 0; f < std::ssize(snrs); ++f) {
        const auto period =
            const_samples(heard.samples).subspan(f * run.timing().period, run.timing().period);
        for (std::size_t s = 0; s < slots.size(); ++s) {
            burst_copy& copy = frame.copies[s];
            paths = heard.paths[f];
            if (slots[s].from_source())
                snrs[f] += source.hear(period, run.direct(f), noise_var, copy);
            else if (keep_senders(slots[s], paths))
                snrs[f] += knowledge->at_destination(period, paths, noise_var, copy);
            else
                copy.links.clear();
            name_links(slots[s], copy);
        }
        if (const burst_copy& first = leading_copy(frame); !first.links.empty())
            group.score(frame, frame, f, first.offset);
    }
    if (std::any_of(snrs.begin(), snrs.end(), [](double snr) { return snr < 0; }))
        snrs.clear();
    return snrs;
}

bool share_bursts(const receiver_choice& a, const receiver_choice& b)
{
    return a.perfect == b.perfect &&
           (a.perfect || (a.estimator.name == b.estimator.name &&
                          a.estimator.options == b.estimator.options));
}

} // namespace

simulation_result simulate(const simulation& setup, std::uint64_t seed, int frames)
{
    return simulate(setup, std::vector<own_steps>(setup.receivers.size()), seed, frames);
}

simulation_result simulate(const simulation& setup,
                           const std::vector<own_steps>& own,
                           std::uint64_t seed,
                           int frames)
{
    const auto& receivers = setup.receivers;
    if (own.size() != receivers.size())
        refuse("a simulation needs steps, which may be empty, for each receiver");
    const auto knowing = std::count_if(receivers.begin(), receivers.end(),
                                       [](const receiver_choice& r) { return r.perfect; });
    const network_run run(setup, seed, frames, knowing<std::ssize(receivers), knowing> 0);

    simulation_result result;
    result.bits_per_frame = 8 * payload_capacity(run.net());
    const frame_score missed{.bit_errors = result.bits_per_frame / 2};
    result.scores.assign(receivers.size(), std::vector<frame_score>(frames, missed));

    for (auto leader = receivers.begin(); leader != receivers.end(); ++leader) {
        const auto shares = [&](const receiver_choice& other) {
            return share_bursts(*leader, other);
        };
        if (std::any_of(receivers.begin(), leader, shares))
            continue;
        receiver_group group(run, result);
        for (std::size_t r = 0; r < receivers.size(); ++r)
            if (shares(receivers[r]))
                group.add(r, receivers[r].decoder, own[r]);
        if (leader->perfect)
            result.matched_filter_snr = receive_knowing(run, group);
        else
            receive_estimating(run, leader->estimator, own[leader - receivers.begin()], group);
    }
    return result;
}

} // namespace gr::coop::kernel
