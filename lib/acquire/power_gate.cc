// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/power_gate.h"

#include "acquire/array/spatial_rise.h"
#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include <algorithm>
#include <numeric>

namespace gr::coop::kernel {
namespace {

constexpr int cell_symbols = 4; // about the training search's own range of delays
constexpr int least_cell = 8;   // samples: one vector of the widest kind
constexpr float tiny = 1e-36F;  // keeps a divisor above zero

// The short window, in cells. It takes 3 / 4 of the guard, which leaves room for pulses' tails.
constexpr int shortest_window = 2;
constexpr int longest_short_window = 6;
constexpr double sharp_deviations = 4; // noise passes in about 1 of 30,000 windows
// Of the burst's power, added to what came before. It keeps a pulse's faint first samples from
// passing for the edge where there is no noise.
constexpr float edge_floor = 0.05F;
// A rise of 7 dB is placed to within a cell. Noise moves a lower one by a few more.
constexpr float steep_ratio = 5;
constexpr int low_edge_cells = 2;
// Times the sharp threshold: an edge that the short window cannot miss.
constexpr float plain_edge = 3;

constexpr int longest_long_window = 32; // segments; it bounds the gate's latency
// A false alarm in 200 windows, for a search over this many training symbols: the default's.
constexpr double usual_faint_deviations = 2.6;
constexpr double usual_search = 160;
constexpr int faint_reach = 2;  // segments to either side in which a faint burst may start
constexpr int faint_rivals = 3; // segments to either side that must rise less

//! The ratio of two noise powers, of `samples` each, that lies this many deviations out.
float unlikely_ratio(int samples, double deviations)
{
    return static_cast<float>(std::exp(deviations * std::sqrt(2.0 / samples)));
}

//! A false alarm costs a search, so their rate, about exp(-d^2 / 2), falls as its cost grows.
double faint_deviations(const network& net)
{
    const double cost = std::max(1.0, net.relays * net.training_length / usual_search);
    return std::sqrt(usual_faint_deviations * usual_faint_deviations + 2 * std::log(cost));
}

void sum_cell_powers(const_samples segment, int cell, float* cells)
{
    const auto* parts = reinterpret_cast<const float*>(segment.data());
    const auto sum_cells = [=](std::ptrdiff_t width) {
        for (int c = 0; c < power_gate::cells_per_segment; ++c) {
            float sum = 0;
#pragma GCC unroll 1
            for (int i = 0; i < width; ++i)
                sum += parts[c * width + i] * parts[c * width + i];
            cells[c] = sum;
        }
    };
    simd::run([=] { cell == least_cell ? sum_cells(2L * least_cell) : sum_cells(2L * cell); });
}

} // namespace

power_gate::power_gate(const network& net, const frame_timing& timing, int antennas)
    : d_antennas(antennas), d_values(antennas * antennas),
      d_cell(std::max(least_cell, cell_symbols * net.sps)),
      d_edge_error(d_cell + static_cast<int>(std::ceil(net.max_delay * net.sps))),
      d_short(std::clamp((net.guard + net.slot_guard) * net.sps * 3 / 4 / d_cell,
                         shortest_window,
                         longest_short_window)),
      d_long(std::min(longest_long_window, timing.burst / 2 / (cells_per_segment * d_cell))),
      d_short_ratio(unlikely_ratio(d_short * d_cell, sharp_deviations)),
      d_long_ratio(unlikely_ratio(std::max(1, d_long) * cells_per_segment * d_cell,
                                  faint_deviations(net)))
{
    if (d_long < 2)
        d_long = 0;
    reset();
}

int power_gate::history() const
{
    return std::max(d_long + faint_rivals, 1) * cells_per_segment;
}

int power_gate::lookahead() const
{
    const int sharp = 2 * d_short + 3;
    return d_long == 0 ? sharp : (faint_reach + faint_rivals + d_long) * cells_per_segment;
}

void power_gate::reset()
{
    // Silence before the stream makes its start a rise, where a recording's first burst may be.
    d_first = -history();
    d_cells.assign(static_cast<std::size_t>(history()) * d_values, 0);
    d_segments.assign(d_cells.size() / cells_per_segment, 0);
}

void power_gate::add(std::span<const const_samples> segment)
{
    const std::size_t added = static_cast<std::size_t>(cells_per_segment) * d_values;
    d_cells.resize(d_cells.size() + added);
    float* cells = &d_cells[d_cells.size() - added];
    if (d_antennas == 1) {
        sum_cell_powers(segment.front(), d_cell, cells);
        d_segments.push_back(std::accumulate(cells, cells + cells_per_segment, 0.0F));
        return;
    }
    sum_cell_products(segment, d_cell, cells_per_segment, cells);
    const packed_products sum = summed_products(cells, cells_per_segment, d_antennas);
    d_segments.insert(d_segments.end(), sum.begin(), sum.begin() + d_values);
}

void power_gate::forget_before(std::int64_t position)
{
    const std::int64_t segments = std::min((position - history() - d_first) / cells_per_segment,
                                           std::ssize(d_segments) / d_values);
    constexpr int least_erased = 256; // erasing moves the rest, so it must be seldom
    if (segments < least_erased)
        return;
    d_segments.erase(d_segments.begin(), d_segments.begin() + segments * d_values);
    d_cells.erase(d_cells.begin(), d_cells.begin() + segments * d_values * cells_per_segment);
    d_first += segments * cells_per_segment;
}

const float* power_gate::cell_at(std::int64_t position) const
{
    return &d_cells[(position - d_first) * d_values];
}

// Sums are taken afresh: a running sum would lose quiet samples that follow very loud ones.
inline float
power_gate::ratio_at(const float* edge, int count, int width, const float* floor) const
{
    if (d_antennas > 1)
        return spatial_ratio_at(edge, count, width, floor);
    const auto sum = [=](const float* first) {
        return std::accumulate(first, first + count, 0.0F);
    };
    return sum(edge) / (sum(edge - count) + (floor ? edge_floor * sum(floor) : 0) + tiny);
}

float power_gate::spatial_ratio_at(const float* edge,
                                   int count,
                                   int width,
                                   const float* floor) const
{
    packed_products before =
        summed_products(edge - std::ptrdiff_t{count} * d_values, count, d_antennas);
    if (floor) {
        const packed_products later = summed_products(floor, count, d_antennas);
        for (int i = 0; i < d_values; ++i)
            before[i] += edge_floor * later[i];
    }
    return spatial_rise(summed_products(edge, count, d_antennas), before, d_antennas,
                        count * width);
}

bool power_gate::rises_sharply(std::int64_t position, float ratio) const
{
    return ratio_at(cell_at(position), d_short, d_cell) > ratio;
}

std::optional<power_gate::rise> power_gate::look(std::int64_t position, bool faint) const
{
    if (position == 0) // too little came before to tell a burst here from the noise
        return rise{0, d_cell, (2L * d_short + 1) * d_cell, d_short};
    if (rises_sharply(position, d_short_ratio))
        return sharp_rise(position);
    if (faint && d_long > 0 && position % cells_per_segment == 0)
        return faint_rise(position);
    return std::nullopt;
}

power_gate::rise power_gate::sharp_rise(std::int64_t position) const
{
    // The edge entered the far end of the window.
    const float* floor = cell_at(position + d_short);
    std::int64_t edge = position;
    float steepest = 0;
    for (std::int64_t c = position; c <= position + d_short + 2; ++c) {
        const float ratio = ratio_at(cell_at(c), d_short, d_cell, floor);
        if (ratio > steepest) {
            steepest = ratio;
            edge = c;
        }
    }
    const bool steep = steepest > steep_ratio;
    const int error = steep ? d_edge_error : d_edge_error + low_edge_cells * d_cell;
    const std::int64_t first = std::max(edge * d_cell - error, position * d_cell - slack());
    return {first, edge * d_cell, edge * d_cell + error,
            edge + (steep ? d_short - 1 : low_edge_cells + 1)};
}

std::optional<power_gate::rise> power_gate::faint_rise(std::int64_t position) const
{
    const auto long_ratio = [this](std::int64_t segment) {
        return ratio_at(&d_segments[(segment - d_first / cells_per_segment) * d_values], d_long,
                        cells_per_segment * d_cell);
    };
    const std::int64_t centre = position / cells_per_segment + faint_reach;
    const float ratio = long_ratio(centre);
    if (!(ratio > d_long_ratio) || centre < d_long) // earlier ones see the stream's start
        return std::nullopt;
    for (std::int64_t rival = centre - faint_rivals; rival <= centre + faint_rivals; ++rival)
        if (rival >= d_long && long_ratio(rival) > ratio)
            return std::nullopt;

    const std::int64_t end = (centre + faint_reach) * cells_per_segment;
    for (std::int64_t c = position; c < end; ++c)
        if (rises_sharply(c, plain_edge * d_short_ratio))
            return std::nullopt; // look() will come to it, and place it better
    return rise{position * d_cell, centre * cells_per_segment * d_cell, end * d_cell,
                position + 1};
}

} // namespace gr::coop::kernel
