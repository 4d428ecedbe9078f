// SPDX-License-Identifier: GPL-3.0-or-later
#include "forward/row_combiner.h"

#include "dsp/vector.h"

namespace gr::coop::kernel {

std::complex<double> combined_gain(const link_estimate& link)
{
    return link.further_gains.empty()
               ? link.gain
               : std::sqrt(link.power()) * std::polar(1.0, std::arg(link.gain));
}

void merge_gains(link_estimate& link)
{
    link.gain = combined_gain(link);
    keep_antennas({&link, 1}, 1);
}

const burst_copy& row_combiner::combined_if_flat(const burst_copy& heard)
{
    if (heard.antennas == 1)
        return heard;
    const link_estimate& link = heard.links.at(0);
    if (!link.response.taps.empty() || link.motion || !link.further_paths.empty())
        return heard;
    copy_at(heard, 0, d_one);
    if (!link.active || !(link.power() > 0))
        return d_one;

    const std::complex<double> gain = combined_gain(link);
    const auto weight = [&](int row) { return sample(std::conj(link.gain_at(row) / gain)); };
    scale(d_one.samples, weight(0), d_one.samples.data());
    for (int row = 1; row < heard.antennas; ++row)
        add_scaled(heard.samples_at(row), weight(row), d_one.samples.data());
    d_one.links.front().gain = gain;
    return d_one;
}

const burst_copy& row_combiner::one_row(const burst_copy& heard)
{
    if (const burst_copy& flat = combined_if_flat(heard); flat.antennas == 1)
        return flat;
    const link_estimate& link = heard.links.front();
    int strongest = 0;
    for (int row = 1; row < heard.antennas; ++row)
        if (std::norm(link.gain_at(row)) > std::norm(link.gain_at(strongest)))
            strongest = row;
    copy_at(heard, strongest, d_one);
    return d_one;
}

} // namespace gr::coop::kernel
