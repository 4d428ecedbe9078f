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
void cut_again(const_samples period, std::int64_t offset, int sps, burst_copy& copy)
{
    for (link_estimate& link : copy.links)
        if (link.active)
            start_later(link, static_cast<double>(offset - copy.offset) / sps);
    copy.offset = offset;
    copy_padded(period, offset - copy.lead, copy.samples);
}

//! As a destination with only this one of its antennas would have it.
known_frame at_one_antenna(known_frame frame, int antenna, int antennas)
{
    const auto keep_one = [antenna](channel_state& state) {
        if (state.other_antennas.empty())
            return;
        state = channel_state(state.at_antenna(antenna));
        state.other_antennas.clear();
    };
    frame.period = sample_rows(frame.period, antennas)[antenna];
    keep_one(frame.direct.state);
    for (path_truth& path : frame.paths)
        keep_one(path.second_hop.state);
    return frame;
}

//! Adds a row. The noise becomes the mean of the rows'.
void add_antenna(const burst_copy& one, burst_copy& copy)
{
    const int antenna = copy.antennas++;
    copy.samples.insert(copy.samples.end(), one.samples.begin(), one.samples.end());
    copy.noise_var += (one.noise_var - copy.noise_var) / copy.antennas;
    for (std::size_t k = 0; k < copy.links.size(); ++k)
        if (link_estimate& link = copy.links[k]; link.active) {
            const link_estimate& added = one.links[k];
            const double forwarded =
                link.power() * link.relay_noise + added.power() * added.relay_noise;
            link.further_gains.resize(antenna);
            set_link_at(link, antenna, added);
            link.relay_noise = forwarded / (link.power() + 1e-300);
        }
}

//! Antenna by antenna, because the genie mixes several into beams that it aims by the truth.
burst_copy labelled_copy(const network_run& run,
                         knowing_destination& destination,
                         const known_frame& known,
                         std::size_t slot)
{
    const std::int64_t offset =
        run.timing().origin + destination.slots()[slot].start(run.timing());
    burst_copy copy;
    for (int a = 0; a < run.antennas(); ++a) {
        const known_frame heard = at_one_antenna(known, a, run.antennas());
        burst_copy one;
        destination.hear(heard, slot, one);
        cut_again(heard.period, offset, run.net().sps, one);
        if (a == 0)
            copy = std::move(one);
        else
            add_antenna(one, copy);
    }
    copy.offset += known.index * run.timing().period;
    return copy;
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
            for (std::size_t s = 0; s < slots.size(); ++s)
                frame.heard.push_back(labelled_copy(run, destination, known, s));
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
