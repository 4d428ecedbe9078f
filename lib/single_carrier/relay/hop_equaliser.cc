// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/relay/hop_equaliser.h"

#include "dsp/vector.h"
#include "forward/row_combiner.h"
#include "single_carrier/waveform/burst_check.h"
#include "single_carrier/waveform/lone_source.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

//! Of the mean precision. A symbol that is known worse is shrunk, or it would be loud noise.
constexpr float least_precision = 0.1F;

} // namespace

hop_equaliser::hop_equaliser(const network& net)
    : d_layout(net), d_training(training_of(net, -1)),
      d_decoder(source_as_only_relay(net), {}, make_banded_detector(source_as_only_relay(net))),
      d_clocks(net), d_shape(d_layout, net.rolloff), d_symbols(d_layout.symbols)
{
}

bool hop_equaliser::needed(const burst_copy& heard)
{
    check_burst(heard, 1, d_layout);
    const link_estimate& link = heard.links.front();
    if (heard.antennas > 1 || !link.response.taps.empty() || link.clock_error != 0 ||
        link.motion)
        return true;
    return !heard.perfect && d_clocks.search(heard);
}

const decoded_burst& hop_equaliser::decode(const burst_copy& heard)
{
    d_decoder.decode(heard, d_decoded);
    return d_decoded;
}

void hop_equaliser::equalise(const burst_copy& heard,
                             mutable_samples field,
                             relay_report& report)
{
    const std::span<const float> precision = d_decoder.equalise(heard, d_decoded);
    const float least = least_precision * total(precision) / static_cast<float>(d_layout.data);
    double variance = 0;
    for (int n = 0; n < d_layout.data; ++n) {
        const float trusted = std::max({precision[n], least, 0.01F});
        field[d_layout.training + n] = d_decoded.symbols[n] * (precision[n] / trusted);
        variance += 1.0 / trusted / d_layout.data;
    }
    equalise_training(heard, field);
    report.link = d_decoded.links.front();
    merge_gains(report.link);
    report.noise_var = variance * std::norm(report.link.gain);
    scale(field, sample(report.link.gain), field.data());
}

//! The training goes on with its noise too, since the destination measures the noise on it.
void hop_equaliser::equalise_training(const burst_copy& heard, mutable_samples field)
{
    const link_estimate& link = heard.links.front();
    const mutable_samples training = field.first(d_layout.training);
    std::ranges::copy(d_training, training.begin());
    if (link.power() < 1e-36)
        return;
    d_sent.assign(field.begin(), field.end());
    const mutable_samples noise = mutable_samples(d_symbols).first(d_layout.training);
    for (int row = 0; row < heard.antennas; ++row) {
        link_at(link, row, d_in_row);
        const const_samples samples = heard.samples_at(row);
        d_shape.set(d_in_row);
        scale(d_sent, sample(d_in_row.gain), d_symbols.data());
        d_shape.apply_motion(d_symbols);
        d_residual.resize(samples.size());
        d_shape.shape(d_symbols, heard.lead, d_residual);
        blend(d_residual, -1, samples.data(), 1);
        d_shape.match(d_residual, heard.lead, noise);
        add_scaled(noise, sample(std::conj(d_in_row.gain) / link.power()), training.data());
    }
}

} // namespace gr::coop::kernel
