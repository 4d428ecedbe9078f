// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/burst_check.h"

#include "core/estimate_limits.h"
#include "core/rows.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/link_shape.h"
#include <algorithm>

namespace gr::coop::kernel {

void check_response(const impulse_response& response)
{
    if (response.taps.empty())
        return;
    constexpr double furthest = 128; // symbols; beyond any burst's window
    require_range("the number of taps", static_cast<double>(response.taps.size()), 1, 4096);
    require_range("the taps' spacing", response.spacing, 1e-3, furthest);
    require_range("the first tap's delay", response.first, -furthest, furthest);
    require_range("the last tap's delay", response.delay_of(response.taps.size() - 1),
                  -furthest, furthest);
    require_range("the taps' energy", energy(response.taps), 0, most_energy);
}

namespace {

//! A link_estimate, or an antenna_path.
template <class Path>
void check_path(const Path& path)
{
    require_range("delay", path.delay, -1000, 1000);
    check_response(path.response);
    if (!path.motion)
        return;
    require_range("a link's responses in time",
                  static_cast<double>(path.motion->responses.size()), 0,
                  link_shape::most_terms);
    for (const impulse_response& response : path.motion->responses)
        check_response(response);
}

void check_antennas(const link_estimate& link, int antennas)
{
    const auto further = static_cast<std::size_t>(antennas - 1);
    if (link.further_gains.size() != further ||
        (!link.further_paths.empty() && link.further_paths.size() != further))
        refuse("a link needs a gain for each of the burst's " + std::to_string(antennas) +
               " rows");
    for (int a = 0; a < antennas; ++a)
        require_range("|gain|", std::abs(link.gain_at(a)), 0, most_gain);
    check_path(link);
    std::ranges::for_each(link.further_paths, check_path<antenna_path>);
}

} // namespace

void check_burst(const burst_copy& found, int links, const field_layout& layout)
{
    if (std::ssize(found.links) != links)
        refuse("a burst needs " + std::to_string(links) + " links, not " +
               std::to_string(found.links.size()));
    require_antennas(found.antennas);
    if (found.samples.size() % found.antennas != 0)
        refuse("a burst's rows must be equally long");
    const auto size = static_cast<double>(found.samples_at(0).size());
    require_range("lead", found.lead, 0, size);
    require_range("the burst's size", size - found.lead, layout.symbols * layout.sps, 1e7);
    require_range("noise_var", found.noise_var, 0, most_energy);
    for (const link_estimate& link : found.links)
        if (link.active) {
            require_range("cfo", link.cfo, -layout.sps, layout.sps);
            require_range("relay_noise", link.relay_noise, -1, HUGE_VAL);
            require_range("clock_error", link.clock_error, -1e-3, 1e-3);
            check_antennas(link, found.antennas);
        }
}

} // namespace gr::coop::kernel
