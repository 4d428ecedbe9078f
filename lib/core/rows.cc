// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/rows.h"

#include "dsp/require.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

float total_energy(sample_rows rows)
{
    float sum = 0;
    for (int r = 0; r < rows.count(); ++r)
        sum += energy(rows[r]);
    return sum;
}

double mean_row_power(sample_rows rows)
{
    return total_energy(rows) / (static_cast<double>(rows.length()) * rows.count());
}

void require_antennas(int antennas) { require_range("antennas", antennas, 1, most_antennas); }

void link_at(const link_estimate& link, int antenna, link_estimate& one)
{
    one.active = link.active;
    one.cfo = link.cfo;
    one.relay_noise = link.relay_noise;
    one.clock_error = link.clock_error;
    one.sender = link.sender;
    one.further_gains.clear();
    one.further_paths.clear();
    // A link that is off the air need not list its antennas.
    one.gain = link.active || antenna == 0 ? link.gain_at(antenna) : 0;

    const auto take_path = [&](const auto& path) {
        one.delay = path.delay;
        one.response = path.response;
        one.motion = path.motion;
    };
    if (antenna == 0)
        take_path(link);
    else if (antenna <= std::ssize(link.further_paths))
        take_path(link.further_paths[antenna - 1]);
    else
        take_path(antenna_path{.delay = link.delay});
}

void set_link_at(link_estimate& link, int antenna, const link_estimate& one)
{
    const auto give_path = [&](auto& path) {
        path.delay = one.delay;
        path.response = one.response;
        path.motion = one.motion;
    };
    if (antenna == 0) {
        link.gain = one.gain;
        give_path(link);
        return;
    }
    link.further_gains.at(antenna - 1) = one.gain;
    const bool plain = one.response.taps.empty() && !one.motion && one.delay == link.delay;
    if (plain && link.further_paths.empty())
        return;
    link.further_paths.resize(link.further_gains.size(), {.delay = link.delay});
    give_path(link.further_paths[antenna - 1]);
}

void keep_antennas(std::span<link_estimate> links, int antennas)
{
    const auto further = static_cast<std::size_t>(antennas - 1);
    for (link_estimate& link : links) {
        link.further_gains.resize(std::min(link.further_gains.size(), further));
        link.further_paths.resize(std::min(link.further_paths.size(), further));
    }
}

void copy_at(const burst_copy& copy, int antenna, burst_copy& one)
{
    one.offset = copy.offset;
    one.lead = copy.lead;
    const const_samples row = copy.samples_at(antenna);
    one.samples.assign(row.begin(), row.end());
    one.links.resize(copy.links.size());
    for (std::size_t k = 0; k < copy.links.size(); ++k)
        link_at(copy.links[k], antenna, one.links[k]);
    one.noise_var = copy.noise_var;
    one.noise = copy.noise;
    one.iterations = copy.iterations;
    one.perfect = copy.perfect;
    one.noise_floor = copy.noise_floor;
    one.antennas = 1;
    one.array = copy.array;
}

void rotate_link(link_estimate& link, double radians)
{
    const std::complex<double> rotation = std::polar(1.0, radians);
    link.gain *= rotation;
    for (std::complex<double>& gain : link.further_gains)
        gain *= rotation;
    scale(link.response.taps, sample(rotation), link.response.taps.data());
    for (antenna_path& path : link.further_paths)
        scale(path.response.taps, sample(rotation), path.response.taps.data());
}

bool has_any_echoes(const link_estimate& link)
{
    const auto echoes = [](const auto& path) { return !path.response.taps.empty(); };
    return echoes(link) || std::ranges::any_of(link.further_paths, echoes);
}

} // namespace gr::coop::kernel
