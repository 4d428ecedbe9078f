// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/banded/sequence_search.h"

#include "dsp/fast_math.h"
#include <algorithm>

namespace gr::coop::kernel {

sequence_search::sequence_search(const network& net, int most_survivors, float threshold)
    : d_layout(net), d_constellation(net.modulation), d_most_survivors(most_survivors),
      d_threshold(threshold), d_targets(d_layout.data), d_columns(d_constellation.points()),
      d_decided(d_layout.data)
{
    const std::vector<sample>& points = d_constellation.points();
    const std::size_t side = std::size_t{1} << d_constellation.bits() / 2;
    bool is_square = side * side == points.size();
    for (std::size_t label = 0; is_square && label < points.size(); ++label)
        is_square = points[label] ==
                    sample(points[label - label % side].real(), points[label % side].imag());
    if (is_square) {
        d_rows.resize(side);
        d_columns.resize(side);
        for (std::size_t i = 0; i < side; ++i) {
            d_rows[i] = points[i * side].real();
            d_columns[i] = {0, points[i].imag()};
        }
    }
    d_column_metrics.resize(d_columns.size());
}

void sequence_search::run(const banded_channel& channel,
                          mutable_samples symbols,
                          std::span<float> precision)
{
    const float prior = 1;
    std::copy(channel.matched().begin(), channel.matched().end(), d_targets.begin());
    d_solver.factor(channel.gram(), {&prior, 1}, d_targets.data());
    search();
    soften(channel, symbols, precision);
}

void sequence_search::search()
{
    const int width = d_solver.width();
    d_trail.assign(1, {0, 0, 0, 0});
    d_steps.assign(1, 0);
    d_recent.assign(width, sample());
    for (int n = d_layout.data - 1; n >= 0; --n) {
        extend(n);
        prune(width);
        d_next_recent.resize(d_branches.size() * width);
        for (std::size_t b = 0; b < d_branches.size() && width > 0; ++b) {
            sample* recent = &d_next_recent[b * width];
            recent[0] = d_constellation.points()[d_branches[b].label];
            std::copy_n(&d_recent[static_cast<std::size_t>(d_branches[b].parent) * width],
                        width - 1, recent + 1);
        }
        d_recent.swap(d_next_recent);
        d_steps.push_back(d_trail.size());
        d_trail.insert(d_trail.end(), d_branches.begin(), d_branches.end());
    }

    int survivor = 0; // the best comes first
    for (int n = 0; n < d_layout.data; ++n) {
        const branch& taken = d_trail[d_steps[d_layout.data - n] + survivor];
        d_decided[n] = d_constellation.points()[taken.label];
        survivor = taken.parent;
    }
}

void sequence_search::extend(int n)
{
    const int width = d_solver.width();
    const float weight = d_solver.pivot(n);
    d_taps.resize(width);
    for (int d = 0; d < width; ++d)
        d_taps[d] = d_solver.upper(n, d + 1);
    const std::span<const branch> survivors = std::span(d_trail).subspan(d_steps.back());

    d_branches.clear();
    float limit = HUGE_VALF;
    for (int parent = 0; parent < std::ssize(survivors); ++parent) {
        const sample* recent = d_recent.data() + static_cast<std::size_t>(parent) * width;
        sample wanted = d_targets[n];
        for (int d = 0; d < width; ++d)
            wanted = minus(wanted, times(d_taps[d], recent[d]));
        const float start = survivors[parent].metric - survivors[0].metric;
        const auto metric_of = [&](const sample& part) {
            return smaller(weight * (power_of(part) - 2 * times_conj(part, wanted).real()) -
                               power_of(part),
                           1e30F);
        };
        const float common = smaller(start + weight * power_of(wanted), 1e30F);
        std::ranges::transform(d_columns, d_column_metrics.begin(), metric_of);
        const float best_column = std::ranges::min(d_column_metrics);
        const auto columns = static_cast<int>(d_columns.size());
        for (int i = 0; i < std::ssize(d_rows); ++i) {
            const float row = common + metric_of(d_rows[i]);
            if (row + best_column > limit)
                continue;
            limit = smaller(limit, row + best_column + d_threshold);
            for (int q = 0; q < columns; ++q)
                if (const float metric = row + d_column_metrics[q]; metric <= limit)
                    d_branches.push_back({metric, parent, i * columns + q,
                                          survivors[parent].state << d_constellation.bits() |
                                              (i * columns + q)});
        }
    }
    std::erase_if(d_branches, [=](const branch& b) { return b.metric > limit; });
}

void sequence_search::prune(int width)
{
    const auto better = [](const branch& a, const branch& b) { return a.metric < b.metric; };
    if (std::ssize(d_branches) > d_most_survivors) {
        std::nth_element(d_branches.begin(), d_branches.begin() + d_most_survivors,
                         d_branches.end(), better);
        d_branches.resize(d_most_survivors);
    }
    // Of the paths that have merged, only the best can win.
    const int bits = width * d_constellation.bits();
    const std::uint64_t mask = bits >= 64 ? ~0ULL : (1ULL << bits) - 1;
    std::sort(d_branches.begin(), d_branches.end(), [=](const branch& a, const branch& b) {
        return std::pair(a.state & mask, a.metric) < std::pair(b.state & mask, b.metric);
    });
    d_branches.erase(std::unique(d_branches.begin(), d_branches.end(),
                                 [=](const branch& a, const branch& b) {
                                     return (a.state & mask) == (b.state & mask);
                                 }),
                     d_branches.end());
    std::iter_swap(d_branches.begin(),
                   std::min_element(d_branches.begin(), d_branches.end(), better));
}

void sequence_search::soften(const banded_channel& channel,
                             mutable_samples symbols,
                             std::span<float> precision)
{
    const band_matrix& gram = channel.gram();
    std::copy(channel.matched().begin(), channel.matched().end(), symbols.begin());
    for (int d = 1; d < std::ssize(gram); ++d)
        for (int n = 0; n + d < d_layout.data; ++n) {
            symbols[n] -= times(gram[d][n], d_decided[n + d]);
            symbols[n + d] -= times_conj(d_decided[n], gram[d][n]);
        }
    for (int n = 0; n < d_layout.data; ++n) {
        precision[n] = larger(gram[0][n].real(), 1e-6F);
        symbols[n] /= precision[n];
    }
}

} // namespace gr::coop::kernel
