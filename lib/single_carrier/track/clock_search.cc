// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/track/clock_search.h"

#include "core/rows.h"
#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int segments = 16; // the widest drift rotates the line by a tenth of a cycle in each
constexpr int quarters = 4;
constexpr double grid_drift = 0.02; // symbols over the frame, which soft decisions then refine
//! In units of a segment's noise, for each link: chance gives this once in 10^4 bursts.
constexpr double telling_gain = 8;
//! A drift below this many symbols is within the error of the training's delay.
constexpr double least_drift = 0.05;
//! Over the noise. Relays on one carrier with the same data beat, which the model lacks.
constexpr double worst_misfit = 4;
//! Over the best misfit. The lines' own errors can make the wrong answer win by this much.
constexpr double rival_misfit = 3;

} // namespace

clock_search::clock_search(const network& net)
    : d_layout(net), d_filter(d_layout, net.rolloff), d_sender(d_layout, net.rolloff),
      d_matched(d_layout.symbols)
{
}

void clock_search::measure_lines(const burst_copy& found)
{
    const std::size_t links = d_active.size();
    d_lines.assign(links * segments, 0);
    d_parts.assign(links * links, 0);
    for (std::size_t k = 0; k < links; ++k) {
        double level = 1e-300;
        for (int row = 0; row < found.antennas; ++row)
            level += add_row(found, k, row);
        for (line& value : std::span(d_lines).subspan(k * segments, segments))
            value /= level;
        for (line& part : std::span(d_parts).subspan(k * links, links))
            part /= level;
    }
}

double clock_search::add_row(const burst_copy& found, std::size_t k, int row)
{
    const std::size_t links = d_active.size();
    const int length = d_layout.symbols / segments;
    link_at(found.links[d_active[k]], row, d_link);
    d_filter.set(d_link);
    double level = 0;
    for (int q = 0; q < quarters; ++q, d_filter.move(1.0 / quarters)) {
        d_filter.match(found.samples_at(row), found.lead, d_matched);
        if (q == 0)
            level = energy(d_matched) / static_cast<double>(d_layout.symbols);
        const line rotation = std::polar(1.0, two_pi * q / quarters);
        for (std::size_t s = 0; s < segments; ++s)
            d_lines[k * segments + s] +=
                rotation * (energy(const_samples(d_matched).subspan(s * length, length)) /
                            static_cast<double>(length));
        for (std::size_t j = 0; j < links; ++j) {
            link_at(found.links[d_active[j]], row, d_link);
            d_sender.set(d_link);
            const sampled_pulse& own = d_filter.middle();
            const sampled_pulse& other = d_sender.middle();
            for (int lag = (own.first - other.end()) / d_layout.sps;
                 lag * d_layout.sps < own.end() - other.first; ++lag)
                d_parts[k * links + j] +=
                    rotation * std::norm(d_link.gain) *
                    double{power_of(overlap(own, other, lag * d_layout.sps))};
        }
    }
    return level;
}

double clock_search::misfit() const
{
    const std::size_t links = d_active.size();
    const int length = d_layout.symbols / segments;
    double sum = 0;
    for (std::size_t k = 0; k < links; ++k)
        for (int s = 0; s < segments; ++s) {
            // The training's delay is that in its middle.
            const double elapsed = (s + 0.5) * length - 0.5 * d_layout.training;
            line rest = d_lines[k * segments + s];
            for (std::size_t j = 0; j < links; ++j)
                rest -= d_parts[k * links + j] *
                        line(fast_phasor(static_cast<float>(d_errors[j] * elapsed)));
            sum += std::norm(rest);
        }
    return sum;
}

void clock_search::minimise()
{
    const double step = grid_drift / d_layout.symbols;
    const auto reach = static_cast<int>(most_clock_error / step);
    double best = misfit();
    // Links whose bands overlap pull on each other, so the passes repeat until none moves.
    for (int pass = 0, moved = 1; pass < 8 && moved > 0; ++pass) {
        moved = 0;
        for (double& error : d_errors) {
            double kept = error;
            for (int i = -reach; i <= reach; ++i) {
                error = i * step;
                if (const double now = misfit(); now < best) {
                    best = now;
                    kept = error;
                    ++moved;
                }
            }
            error = kept;
        }
    }
}

bool clock_search::search(const burst_copy& found)
{
    if (!clock_matters(d_layout))
        return false;
    d_active.clear();
    for (int k = 0; k < std::ssize(found.links); ++k)
        if (found.links[k].active)
            d_active.push_back(k);
    measure_lines(found);
    d_errors.assign(d_active.size(), 0);
    const double steady = misfit();
    minimise();
    find_rival();
    const double fitted = misfit();

    // A slow line has next to no second difference, and noise has 6 times its variance.
    double noise = 1e-30;
    for (std::size_t i = 0; i < d_lines.size(); ++i)
        if (i % segments >= 2)
            noise += std::norm(d_lines[i] - 2.0 * d_lines[i - 1] + d_lines[i - 2]) /
                     (6.0 * (segments - 2));
    if (!(steady - fitted > telling_gain * noise) ||
        fitted > worst_misfit * segments * noise + steady / 4)
        return false;
    for (double& error : d_errors)
        error = std::abs(error) * d_layout.symbols > least_drift ? error : 0;
    return std::ranges::any_of(d_errors, [](double error) { return error != 0; });
}

//! Minimises again from the likeliest exchange of two clocks, and keeps the better answer
//! first.
void clock_search::find_rival()
{
    const double own = misfit();
    double least = HUGE_VAL;
    std::pair<double*, double*> chosen{};
    for (double& first : d_errors)
        for (double& second : d_errors) {
            if ((first - second) * d_layout.symbols <= least_drift)
                continue;
            std::swap(first, second);
            if (const double now = misfit(); now < least) {
                least = now;
                chosen = {&first, &second};
            }
            std::swap(first, second);
        }
    d_rival.clear();
    if (chosen.first == nullptr)
        return;
    d_rival = d_errors;
    std::swap(*chosen.first, *chosen.second);
    minimise();
    const bool came_back = *chosen.first > *chosen.second;
    const double other = misfit();
    if (other > own)
        d_errors.swap(d_rival);
    if (came_back || std::max(own, other) > rival_misfit * std::min(own, other))
        d_rival.clear();
}

bool clock_search::exchange()
{
    if (d_rival.empty())
        return false;
    d_errors.swap(d_rival);
    return true;
}

void clock_search::apply(std::span<link_estimate> links) const
{
    for (std::size_t k = 0; k < d_active.size(); ++k) {
        link_estimate& link = links[d_active[k]];
        link.clock_error = d_errors[k];
        const double drifted = link.clock_error * d_layout.training / 2;
        const auto advance = [=](auto& path) {
            path.delay -= drifted;
            path.response.first -= path.response.taps.empty() ? 0 : drifted;
        };
        advance(link);
        std::ranges::for_each(link.further_paths, advance);
    }
}

} // namespace gr::coop::kernel
