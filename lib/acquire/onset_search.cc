// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/onset_search.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"

namespace gr::coop::kernel {
namespace {

//! `levelled` holds row 0 without its gain. Appends the other rows without the same.
void level_further_rows(sample_rows heard, sample_buffer& levelled)
{
    const mutable_rows rows = resize_rows(levelled, heard.count(), heard.length());
    for (int r = 1; r < heard.count(); ++r)
        for (std::size_t i = 0; i < heard.length(); ++i) {
            const float power = power_of(heard[0][i]);
            rows[r][i] =
                heard[r][i] * (power > 0 ? std::sqrt(power_of(rows[0][i]) / power) : 1);
        }
}

} // namespace

std::span<const onset_search::version> onset_search::level(sample_rows rows, start_range range)
{
    // Chance gains this much only where the transient is slight.
    constexpr double doubtful_weight = 0.8;
    // The training's fit understates what the data gain, if the cleaner cut the burst's edge.
    constexpr double confirmed_weight = 2;

    const const_samples heard = rows[0];
    std::size_t count = 0;
    if (d_transient.remove(heard, range, d_levelled.front().samples))
        d_levelled.at(count++).weight = doubtful_weight;
    const int before = range.first - 3 * d_quiet / 2;
    for (const agc_loop::rates loop : agc_loop::stock)
        if (d_loop.remove(heard, before, loop, d_levelled.at(count).samples))
            d_levelled.at(count++).weight =
                d_loop.confirmed() ? confirmed_weight : doubtful_weight;
    for (version& levelled : std::span(d_levelled).first(count))
        level_further_rows(rows, levelled.samples);
    return std::span(d_levelled).first(count);
}

double onset_search::fitted_snr(const burst_copy& found)
{
    double power = 0;
    for (const link_estimate& link : found.links)
        power += link.active ? link.power() : 0;
    return power / (found.noise_var + 1e-60);
}

bool onset_search::power_rose(const_samples heard, start_range range) const
{
    constexpr float doubled = 2; // a weaker burst is not readable without its whole training
    return energy(heard.subspan(range.last, 2L * d_earlier)) >
           2 * doubled * energy(heard.subspan(range.first - d_earlier, d_earlier));
}

} // namespace gr::coop::kernel
