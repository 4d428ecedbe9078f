// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/onset_search.h"

#include "dsp/vector.h"

namespace gr::coop::kernel {

std::span<const onset_search::version> onset_search::level(const_samples heard,
                                                           start_range range)
{
    // Chance gains this much only where the transient is slight.
    constexpr double doubtful_weight = 0.8;
    // The training's fit understates what the data gain, if the cleaner cut the burst's edge.
    constexpr double confirmed_weight = 2;

    std::size_t count = 0;
    if (d_transient.remove(heard, range, d_levelled.front().samples))
        d_levelled.at(count++).weight = doubtful_weight;
    const int before = range.first - 3 * d_quiet / 2;
    for (const agc_loop::rates loop : agc_loop::stock)
        if (d_loop.remove(heard, before, loop, d_levelled.at(count).samples))
            d_levelled.at(count++).weight =
                d_loop.confirmed() ? confirmed_weight : doubtful_weight;
    return std::span(d_levelled).first(count);
}

double onset_search::fitted_snr(const burst_copy& found)
{
    double power = 0;
    for (const link_estimate& link : found.links)
        power += link.active ? std::norm(link.gain) : 0;
    return power / (found.noise_var + 1e-60);
}

bool onset_search::power_rose(const_samples heard, start_range range) const
{
    constexpr float doubled = 2; // a weaker burst is not readable without its whole training
    return energy(heard.subspan(range.last, 2L * d_earlier)) >
           2 * doubled * energy(heard.subspan(range.first - d_earlier, d_earlier));
}

} // namespace gr::coop::kernel
