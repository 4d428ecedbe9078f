// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/agc_transient.h"

#include "dsp/vector.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr int amplitude_cell = 4; // samples
constexpr int opening = 32;       // samples over which a burst's first power is measured
// Of that power over the later one. The gain trackers follow a smaller change by themselves.
constexpr float loud_opening = 4;
constexpr int longest_fit = 4096;    // samples
constexpr int longest_settled = 256; // samples over which the later power is measured
constexpr double grid_ratio = 1.3;   // between time constants

float mean_power_of(const_samples samples)
{
    return energy(samples) / static_cast<float>(samples.size());
}

} // namespace

bool agc_transient::starts_loud(const_samples heard, start_range range) const
{
    // The burst covers these samples wherever in the range it starts.
    const int end = std::min<int>(range.first + d_burst * 7 / 8, std::ssize(heard));
    const int settled = std::min(longest_settled, (end - range.last) / 2);
    if (settled < 2 * opening)
        return false;
    const float later = mean_power_of(heard.subspan(end - settled, settled));
    for (int first = range.first; first <= range.last + opening / 2; first += opening / 2)
        if (mean_power_of(heard.subspan(first, opening)) > loud_opening * later)
            return later > 0;
    return false;
}

int agc_transient::measure(const_samples heard, start_range range)
{
    const int length = std::min(d_burst * 7 / 8, range.last - range.first + longest_fit);
    const int end = std::min<int>(range.first + length, std::ssize(heard));
    d_amplitudes.clear();
    for (int first = range.first; first + amplitude_cell <= end; first += amplitude_cell)
        d_amplitudes.push_back(std::sqrt(mean_power_of(heard.subspan(first, amplitude_cell))));

    const auto begin = d_amplitudes.begin();
    const double peak =
        *std::max_element(begin, begin + (range.last - range.first + opening) / amplitude_cell);
    const auto quiet =
        std::ranges::find_if(d_amplitudes, [=](double a) { return a >= peak / 2; }) - begin;
    d_amplitudes.erase(begin, begin + quiet);
    return range.first + static_cast<int>(quiet) * amplitude_cell;
}

agc_transient::decay agc_transient::fit(double time_constant) const
{
    constexpr int reweightings = 3;
    const double step = std::exp(-1 / time_constant);
    const std::size_t half = d_amplitudes.size() / 2;
    double level = 1e-30;
    for (const double amplitude : std::span(d_amplitudes).last(half))
        level += amplitude / static_cast<double>(half);
    double extra = std::max(d_amplitudes.front() - level, 0.0);

    for (int round = 0; round < reweightings; ++round) {
        double weights = 0, shapes = 0, squares = 0, sum = 0, product = 0;
        double shape = 1;
        for (const double amplitude : d_amplitudes) {
            const double expected = level + extra * shape;
            const double weight = 1 / (expected * expected);
            weights += weight;
            shapes += weight * shape;
            squares += weight * shape * shape;
            sum += weight * amplitude;
            product += weight * shape * amplitude;
            shape *= step;
        }
        extra = std::max(0.0, (weights * product - shapes * sum) /
                                  (weights * squares - shapes * shapes));
        level = std::max((sum - extra * shapes) / weights, level / 2);
    }

    double cost = 2 * std::log(level) * static_cast<double>(d_amplitudes.size());
    double shape = 1;
    double ratios = 1; // of the expected amplitudes to the level, so that one log serves many
    for (const double amplitude : d_amplitudes) {
        const double expected = level + extra * shape;
        cost += std::pow(amplitude / expected, 2);
        ratios *= expected / level;
        if (ratios > 1e100)
            cost += 2 * std::log(std::exchange(ratios, 1));
        shape *= step;
    }
    return {time_constant, level, extra / level, cost + 2 * std::log(ratios)};
}

bool agc_transient::remove(const_samples heard, start_range range, sample_buffer& levelled)
{
    if (!starts_loud(heard, range))
        return false;
    const int edge = measure(heard, range);
    decay best{.time_constant = 1, .level = 0, .excess = 0, .cost = HUGE_VAL};
    const double slowest = static_cast<double>(d_amplitudes.size()) / 3;
    for (int n = 0; std::pow(grid_ratio, n) < slowest; ++n)
        if (const decay tried = fit(std::pow(grid_ratio, n)); tried.cost < best.cost)
            best = tried;
    if (!(best.excess > 0))
        return false;

    levelled.resize(heard.size());
    const double step = std::exp(-1 / (best.time_constant * amplitude_cell));
    double excess = best.excess;
    for (int i = 0; i < std::ssize(heard); ++i) {
        levelled[i] = heard[i] / static_cast<float>(1 + excess);
        if (i >= edge + amplitude_cell / 2 && excess > 1e-9)
            excess *= step;
    }
    return true;
}

} // namespace gr::coop::kernel
