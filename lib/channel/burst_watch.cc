// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/burst_watch.h"

#include "dsp/vector.h"
#include <algorithm>
#include <limits>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr float loud_ratio = 4;
constexpr float unknown = std::numeric_limits<float>::infinity();

} // namespace

burst_watch::burst_watch(std::int64_t burst_length, std::int64_t period)
    : d_burst_length(burst_length), d_epoch(period + burst_length), d_quietest(unknown),
      d_earlier_quietest(unknown)
{
}

void burst_watch::add(const_samples samples)
{
    while (!samples.empty()) {
        const const_samples part =
            samples.first(std::min(samples.size(), cell - d_partial.size()));
        samples = samples.subspan(part.size());
        if (part.size() == cell) {
            judge(part);
            continue;
        }
        d_partial.insert(d_partial.end(), part.begin(), part.end());
        if (d_partial.size() == cell) {
            judge(d_partial);
            d_partial.clear();
        }
    }
}

void burst_watch::judge(const_samples samples)
{
    if (d_judged >= d_epoch_end) {
        d_earlier_quietest = std::exchange(d_quietest, unknown);
        d_epoch_end = d_judged + d_epoch;
    }
    const float level = energy(samples);
    if (d_signal_began) {
        const float threshold = loud_ratio * std::min(d_quietest, d_earlier_quietest);
        if (level > threshold)
            mark(samples, threshold / cell);
        if (level < d_quietest)
            d_quietest = level;
    } else if (level > 0) { // zeros that a delay put in front say nothing of the noise
        d_signal_began = true;
        mark(samples, 0);
    }
    d_judged += cell;
}

void burst_watch::mark(const_samples samples, float threshold)
{
    const auto above = [=](sample x) { return std::norm(x) > threshold; };
    const std::int64_t begin =
        d_judged + (std::find_if(samples.begin(), samples.end(), above) - samples.begin());
    const std::int64_t end =
        d_judged + (samples.rend() - std::find_if(samples.rbegin(), samples.rend(), above));
    if (begin >= d_held_until || d_bursts.empty()) {
        d_held_until = begin + d_burst_length;
        d_bursts.push_back({begin, d_held_until});
    }
    d_bursts.back().end = std::max(d_bursts.back().end, end);
}

bool burst_watch::any_across(double first, double last) const
{
    return std::ranges::any_of(d_bursts, [=](const interval& burst) {
        return static_cast<double>(burst.begin)<last&& static_cast<double>(burst.end)> first;
    });
}

void burst_watch::forget_before(std::int64_t index)
{
    while (!d_bursts.empty() && d_bursts.front().end < index)
        d_bursts.pop_front();
}

} // namespace gr::coop::kernel
