// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/capture.h"

#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

constexpr int capture_steps = 12;
//! Symbols at the training's end, into which the data's pulses reach.
constexpr int shared_symbols = 2;

double heard_power(const link_estimate& link) { return link.active ? link.power() : 0; }

training_setup signatures_of(const network& net)
{
    training_setup setup{{}, net.sps, net.rolloff, net.max_cfo, net.max_delay};
    for (int index = 0; index < net.relays; ++index)
        setup.training.push_back(training_of(net, index));
    return setup;
}

} // namespace

capture::capture(const network& net) : d_model(signatures_of(net)), d_fitter(d_model) {}

const burst_copy& capture::strongest_alone(const burst_copy& heard)
{
    d_captured = heard;
    const std::size_t strongest = strongest_sender(heard.links);
    for (std::size_t k = 0; k < heard.links.size(); ++k)
        if (k != strongest) {
            d_captured.noise_var +=
                heard_power(heard.links[k]) / (d_model.sps() * heard.antennas);
            d_captured.links[k] = {};
        }
    if (!has_any_echoes(heard.links[strongest])) {
        const int length = (d_model.length() - shared_symbols) * d_model.sps();
        d_fitter.fit(rows_of_copy(heard).part(heard.lead, length), 0, d_captured.links,
                     capture_steps, resize_rows(d_residual, heard.antennas, length));
    }
    return d_captured;
}

std::size_t strongest_sender(std::span<const link_estimate> links)
{
    return std::ranges::max_element(links, {}, heard_power) - links.begin();
}

} // namespace gr::coop::kernel
