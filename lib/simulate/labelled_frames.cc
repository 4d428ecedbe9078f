// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/labelled_frames.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "frame/constellation.h"
#include "frame/frame_codec.h"
#include "schemes/table.h"
#include "simulate/knowing_destination.h"

namespace gr::coop::kernel {
namespace {

//! Expresses a link at one antenna against a sample 0 that lies so many symbols later.
void start_later(link_estimate& link, double symbols)
{
    const std::complex<double> rotation = std::polar(1.0, two_pi * link.cfo * symbols);
    link.gain *= rotation;
    link.delay -= symbols;
    scale(link.response.taps, sample(rotation), link.response.taps.data());
    link.response.first -= symbols;
}

//! The genie cuts around the true arrival, which would tell a learner the delays.
void cut_again(sample_rows period, std::int64_t offset, int sps, burst_copy& copy)
{
    const double later = static_cast<double>(offset - copy.offset) / sps;
    link_estimate one;
    for (link_estimate& link : copy.links) {
        const link_estimate before = link;
        for (int a = 0; link.active && a < copy.antennas; ++a) {
            link_at(before, a, one);
            start_later(one, later);
            set_link_at(link, a, one);
        }
    }
    copy.offset = offset;
    const mutable_rows rows(copy.samples, copy.antennas);
    for (int a = 0; a < copy.antennas; ++a)
        copy_padded(period[a], offset - copy.lead, rows[a]);
}

} // namespace

std::vector<labelled_frame> labelled_frames(const simulation& setup,
                                            const rule_maker& relay,
                                            std::vector<std::vector<std::uint8_t>> payloads,
                                            std::uint64_t seed,
                                            int frames)
{
    if (traits_of(setup.net).multicarrier)
        refuse("labelled frames need a single-carrier scheme, not " + setup.net.scheme);
    network_run run(setup, {.seed = seed,
                            .frames = frames,
                            .perfect = true,
                            .relay = relay,
                            .payloads = std::move(payloads)});
    const network& net = run.net();
    knowing_destination destination(run);
    const std::vector<time_slot>& slots = destination.slots();
    frame_codec codec(net, find_scheme(net.scheme).shape(net).bits);
    const constellation points(net.modulation);

    std::vector<labelled_frame> labelled;
    while (run.advance())
        for (const known_frame& known : run.known()) {
            labelled_frame& frame = labelled.emplace_back();
            for (std::size_t s = 0; s < slots.size(); ++s) {
                burst_copy& copy = frame.heard.emplace_back();
                destination.hear(known, s, copy);
                cut_again(sample_rows(known.period, run.antennas()),
                          run.timing().origin + slots[s].start(run.timing()), net.sps, copy);
                copy.offset += known.index * run.timing().period;
            }
            frame.payload = run.payloads()[known.index];
            frame.symbols.resize(net.data_length);
            points.map(codec.encode({.sequence = known.index % source::sequence_modulus,
                                     .payload = frame.payload,
                                     .hop = slots.front().hop}),
                       frame.symbols);
        }
    return labelled;
}

} // namespace gr::coop::kernel
