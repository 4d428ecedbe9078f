// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/labelled_frames.h"

#include "core/schedule.h"
#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "frame/constellation.h"
#include "frame/frame_codec.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include "simulate/network_run.h"
#include <gnuradio/coop/kernel/source.h>

namespace gr::coop::kernel {
namespace {

//! The genie cuts around the true arrival, which would tell a learner the delays.
void cut_again(const_samples period, std::int64_t offset, int sps, burst_copy& copy)
{
    const double later = static_cast<double>(offset - copy.offset) / sps;
    for (link_estimate& link : copy.links)
        if (link.active) {
            const std::complex<double> rotation = std::polar(1.0, two_pi * link.cfo * later);
            link.gain *= rotation;
            link.delay -= later;
            scale(link.response.taps, sample(rotation), link.response.taps.data());
            link.response.first -= later;
        }
    copy.offset = offset;
    copy_padded(period, offset - copy.lead, copy.samples);
}

} // namespace

std::vector<labelled_frame>
labelled_frames(const simulation& setup, std::uint64_t seed, int frames)
{
    const scheme_traits traits = traits_of(setup.net);
    const schedule plan = schedule_of(setup.net);
    if (traits.multicarrier || !plan.has_lone_copy())
        refuse("a frame must be one burst: use a single-carrier scheme, simultaneous access, "
               "and either relays or the direct path");
    const network_run run(setup, seed, frames, /*estimated=*/false, /*perfect=*/true);
    const network& net = run.net();
    const frame_timing& timing = run.timing();
    const reception& heard = run.heard(/*perfect=*/true);
    const scheme& kind = find_scheme(net.scheme);
    const auto knowledge = kind.make_genie(net, timing, traits);
    direct_genie direct(net, timing);
    frame_codec codec(net, kind.shape(net).bits);
    const constellation points(net.modulation);

    std::vector<labelled_frame> labelled(frames);
    for (int f = 0; f < frames; ++f) {
        labelled_frame& frame = labelled[f];
        const auto period =
            const_samples(heard.samples).subspan(f * timing.period, timing.period);
        if (!plan.hears_source())
            knowledge->at_destination(period, heard.paths[f], run.noise_var(), frame.heard);
        else
            direct.hear(period, run.direct(f), run.noise_var(), frame.heard);
        cut_again(period, timing.origin + plan.slots.back().start(timing), net.sps,
                  frame.heard);
        frame.payload = run.payloads()[f];
        frame.symbols.resize(net.data_length);
        points.map(codec.encode({.sequence = f % source::sequence_modulus,
                                 .payload = frame.payload,
                                 .hop = plan.slots.back().hop}),
                   frame.symbols);
    }
    return labelled;
}

} // namespace gr::coop::kernel
