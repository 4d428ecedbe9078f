// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/echoes/response_fit.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/link_shape.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Taps to either side of a path. Between grid points it needs them to come within -35 dB.
constexpr int path_margin = 2;
//! Scores count towards echoes by what they have above this, which noise reaches 1 time in 20.
constexpr float notable_score = 3;
//! Their sum, for each symbol of delay, that noise reaches in under 1 of 1000 bursts is this,
//! and that much more for every further symbol that was scanned.
constexpr float telling_excess = 8;
constexpr float excess_per_symbol = 0.1F;
//! Of the in-band noise, the share that a fitted tap takes away. Links' bands overlap in part.
constexpr double absorbed_noise = 0.8;
//! Of V^H W V's diagonal. It outweighs that matrix's rounding in single precision.
constexpr double least_prior_precision = 2e-6;

} // namespace

response_fit::response_fit(int links, int sps, double rolloff, double reach)
    : d_pulse(sps, rolloff), d_step(std::max(1, sps / 2)),
      d_reach(static_cast<int>(std::ceil(reach * sps / d_step))), d_links(links)
{
    for (fitted_link& link : d_links) {
        link.taps.resize(2 * d_reach + 1);
        link.misses.resize(link.taps.size());
        link.scores.resize(link.taps.size());
    }
}

void response_fit::start(int size)
{
    d_residual.resize(size);
    for (fitted_link& link : d_links) {
        link.base.active = false;
        link.waveform.resize(size + 2L * padding());
        link.signal.resize(size);
    }
}

sample response_fit::rotation(const fitted_link& link, int m) const
{
    return fast_phasor(static_cast<float>(link.base.cfo * (m - d_reach) * spacing()));
}

const link_estimate& response_fit::add(int k, const link_estimate& link)
{
    fitted_link& added = d_links[k];
    added.base = {.active = true,
                  .gain = 1,
                  .cfo = link.cfo,
                  .delay = link.delay,
                  .clock_error = link.clock_error};
    clear(added.taps);
    added.low = added.high = d_reach;
    added.freedom = 1;
    const impulse_response& response = link.response;
    if (response.taps.empty()) {
        added.taps[d_reach] = sample(link.gain);
        return added.base;
    }
    // Taps from an earlier fit fall on the grid again. Any others go to the nearest point.
    const double span = response.delay_of(response.taps.size() - 1) - response.first;
    added.base.delay = response.first + std::round(span / 2 / spacing()) * spacing();
    for (std::size_t t = 0; t < response.taps.size(); ++t) {
        const auto m = d_reach + static_cast<int>(std::lround(
                                     (response.delay_of(t) - added.base.delay) / spacing()));
        if (m < 0 || m > 2 * d_reach)
            continue;
        added.taps[m] += times(response.taps[t], rotation(added, m));
        added.low = std::min(added.low, m);
        added.high = std::max(added.high, m);
    }
    return added.base;
}

void response_fit::read(int k, link_estimate& link) const
{
    const fitted_link& fitted = d_links[k];
    link.active = true;
    link.cfo = fitted.base.cfo;
    link.delay = fitted.base.delay;
    link.gain = fitted.taps[d_reach];
    link.response.taps.clear();
    link.response.delay_spread = 0;
    if (!has_echoes(k))
        return;
    link.response.first = earliest_delay(k);
    link.response.spacing = spacing();
    for (int m = fitted.low; m <= fitted.high; ++m)
        link.response.taps.push_back(times_conj(fitted.taps[m], rotation(fitted, m)));
    summarise_response(d_pulse, link);
}

void response_fit::shift_carrier(int k, double shift, double pivot)
{
    fitted_link& link = d_links[k];
    const double frequency = shift / d_pulse.sps();
    link.base.cfo += shift;
    rotate(link.waveform, std::polar(1.0, -two_pi * frequency * padding()), frequency,
           link.waveform.data());
    rotate(link.taps, std::polar(1.0, -two_pi * frequency * (pivot + padding())),
           frequency * d_step, link.taps.data());
}

double response_fit::earliest_delay(int k) const
{
    return d_links[k].base.delay + (d_links[k].low - d_reach) * spacing();
}

double response_fit::total_freedom() const
{
    double sum = 0;
    for (const fitted_link& link : d_links)
        sum += link.base.active ? link.freedom : 0;
    return sum;
}

void response_fit::cancel(const_samples samples)
{
    const int begin = segments.front().begin;
    const auto count = static_cast<std::size_t>(segments.back().end - begin);
    clear(d_residual);
    std::copy_n(samples.data() + begin, count, d_residual.data() + begin);
    for (fitted_link& link : d_links) {
        if (!link.base.active)
            continue;
        clear(link.signal);
        for (int m = link.low; m <= link.high; ++m)
            add_scaled({shifted(link, m) + begin, count}, link.taps[m],
                       link.signal.data() + begin);
        add_scaled({link.signal.data() + begin, count}, -1, d_residual.data() + begin);
    }
}

void response_fit::measure_noise(float floor)
{
    const int sps = d_pulse.sps();
    const double all = static_cast<double>(segments.back().end - segments.front().begin) / sps;
    const double kept = std::max(0.25, 1 - absorbed_noise * total_freedom() / (all + 1));
    for (segment& part : segments) {
        const int count = part.end - part.begin;
        d_rotated.resize(count);
        d_matched.resize(std::max(1, count / sps));
        float noise = 0; // in the worst link's band
        float power = 0;
        for (const fitted_link& link : d_links) {
            if (!link.base.active)
                continue;
            rotate(const_samples(d_residual).subspan(part.begin, count), 1,
                   -link.base.cfo / sps, d_rotated.data());
            d_pulse.match(d_rotated, 0, d_matched);
            noise = std::max(noise, energy(d_matched));
            power += energy(const_samples(link.signal).subspan(part.begin, count));
        }
        part.noise = (noise / static_cast<float>(kept) + floor * power) /
                         static_cast<float>(d_matched.size()) +
                     part.hidden_noise + 1e-20F;
    }
}

float response_fit::weighted_energy(const fitted_link& link) const
{
    float sum = 1e-20F;
    for (const segment& part : segments)
        sum += energy({shifted(link, d_reach) + part.begin,
                       static_cast<std::size_t>(part.end - part.begin)}) /
               part.noise;
    return sum;
}

bool response_fit::scan_every(int stride)
{
    float excess = 0;
    int scanned = 0;
    for (fitted_link& link : d_links) {
        if (!link.base.active)
            continue;
        link.energy = weighted_energy(link);
        for (int m = d_reach % stride; m <= 2 * d_reach; m += stride, ++scanned) {
            sample sum;
            for (const segment& part : segments)
                sum += dot(const_samples(d_residual).subspan(part.begin, part.end - part.begin),
                           shifted(link, m) + part.begin) /
                       part.noise;
            link.misses[m] = sum / link.energy;
            link.scores[m] = power_of(link.misses[m]) * link.energy;
            excess += larger(link.scores[m] - notable_score, 0);
        }
    }
    return (excess - excess_per_symbol * static_cast<float>(scanned)) * spacing() * stride >
           telling_excess;
}

bool response_fit::grow(float threshold)
{
    bool grown = false;
    for (fitted_link& link : d_links) {
        if (!link.base.active)
            continue;
        int low = link.low;
        int high = link.high;
        for (int m = 0; m <= 2 * d_reach; ++m)
            if (link.scores[m] > threshold) {
                low = std::min({low, m - path_margin, d_reach - path_margin});
                high = std::max({high, m + path_margin, d_reach + path_margin});
            }
        low = std::max(low, 0);
        high = std::min(high, 2 * d_reach);
        // The new taps' first values only seed the delay profile.
        for (int m = low; m <= high; ++m)
            if (m < link.low || m > link.high) {
                link.taps[m] = link.misses[m];
                grown = true;
            }
        link.low = low;
        link.high = high;
    }
    return grown;
}

double response_fit::prior_variance(const fitted_link& link, int m) const
{
    const auto power = [&](int tap) {
        return tap < link.low || tap > link.high ? 0 : power_of(link.taps[tap]);
    };
    if (link.low == link.high) // a flat link's gain needs no prior
        return HUGE_VAL;
    return power(m) + 0.5 * (power(m - 1) + power(m + 1)) + 0.5 / link.energy;
}

/*
 * Shifting both waveforms by a tap moves the window by a step, so along a diagonal each product
 * follows from the last by what enters and what leaves.
 */
void response_fit::add_products(const fitted_link& row,
                                const fitted_link& column,
                                const segment& part)
{
    const auto count = static_cast<std::size_t>(part.end - part.begin);
    const double weight = 1.0 / part.noise;
    const auto follow_diagonal = [&](int r, int c) {
        std::complex<double> sum(
            dot({shifted(column, c) + part.begin, count}, shifted(row, r) + part.begin));
        while (true) {
            d_products[static_cast<std::size_t>(row.column + r - row.low) * d_unknowns +
                       column.column + c - column.low] += weight * sum;
            if (++r > row.high || ++c > column.high)
                return;
            const sample* left = shifted(row, r);
            const sample* right = shifted(column, c);
            for (int i = 0; i < d_step; ++i)
                sum += std::complex<double>(
                    minus(times_conj(right[part.begin + i], left[part.begin + i]),
                          times_conj(right[part.end + i], left[part.end + i])));
        }
    };
    for (int r = row.low; r <= row.high; ++r)
        follow_diagonal(r, column.low);
    for (int c = column.low + 1; c <= column.high && &row != &column; ++c)
        follow_diagonal(row.low, c);
}

void response_fit::solve(const_samples samples)
{
    d_solution.clear();
    d_priors.clear();
    for (fitted_link& link : d_links) {
        if (!link.base.active)
            continue;
        link.column = static_cast<int>(d_solution.size());
        link.energy = weighted_energy(link);
        for (int m = link.low; m <= link.high; ++m) {
            std::complex<double> sum;
            for (const segment& part : segments)
                sum += dot(samples.subspan(part.begin, part.end - part.begin),
                           shifted(link, m) + part.begin) /
                       part.noise;
            d_solution.push_back(sum);
            d_priors.push_back(1 / prior_variance(link, m) +
                               least_prior_precision * link.energy);
        }
    }
    d_unknowns = static_cast<int>(d_solution.size());
    if (d_unknowns == 0)
        return;
    d_products.assign(static_cast<std::size_t>(d_unknowns) * d_unknowns, 0);
    for (std::size_t k = 0; k < d_links.size(); ++k)
        for (std::size_t j = 0; j <= k; ++j)
            for (const segment& part : segments)
                if (d_links[k].base.active && d_links[j].base.active)
                    add_products(d_links[k], d_links[j], part);
    d_solver.factor(d_unknowns, d_unknowns, [this](int i, int j) {
        return d_products[static_cast<std::size_t>(i) * d_unknowns + j] +
               (i == j ? d_priors[i] : 0);
    });
    d_solver.solve(d_solution.data());
    d_variances.resize(d_unknowns);
    d_solver.inverse_diagonal(d_variances);

    for (fitted_link& link : d_links) {
        if (!link.base.active)
            continue;
        link.freedom = 0;
        for (int m = link.low, i = link.column; m <= link.high; ++m, ++i) {
            const bool sane = std::norm(d_solution[i]) < 1e30;
            link.taps[m] = sane ? sample(d_solution[i]) : 0;
            link.freedom += sane ? std::clamp(1 - d_variances[i] * d_priors[i], 0.0, 1.0) : 0;
        }
    }
}

} // namespace gr::coop::kernel
