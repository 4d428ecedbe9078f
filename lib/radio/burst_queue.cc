// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/burst_queue.h"

#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr std::size_t room_in_radio = 60'000; // samples
constexpr double latest_handover = 0.015;     // seconds before a burst is due
constexpr double margin_share = 0.25;         // of the host's time
constexpr double longest_margin = 0.005;

} // namespace

double burst_queue::margin_for(double host_time)
{
    return std::clamp(margin_share * host_time, 0.0, longest_margin);
}

void burst_queue::push(double due, std::vector<sample> samples)
{
    d_held.push_back({due, std::move(samples)});
    ++d_bursts;
}

void burst_queue::clear()
{
    d_held.clear();
    d_in_radio.clear();
    d_pulled = 0;
}

bool burst_queue::is_ready(double now, bool flush) const
{
    if (d_held.empty())
        return false;
    std::size_t waiting = d_held.front().samples.size();
    for (const sent_burst& sent : d_in_radio)
        waiting += sent.end > now ? sent.length : 0;
    return d_pulled > 0 || flush || waiting <= room_in_radio ||
           d_held.front().due - now <= latest_handover;
}

burst_queue::piece burst_queue::pull(double now, bool flush, mutable_samples output)
{
    for (; d_pulled == 0 && !d_held.empty() && d_held.front().due - now < d_margin; ++d_late)
        d_held.pop_front();
    if (!is_ready(now, flush) || output.empty())
        return {};
    const auto& [due, samples] = d_held.front();
    if (d_pulled == 0) {
        std::erase_if(d_in_radio, [now](const sent_burst& sent) { return sent.end <= now; });
        d_in_radio.push_back(
            {due + static_cast<double>(samples.size()) / d_rate, samples.size()});
    }
    const piece part{std::min(output.size(), samples.size() - d_pulled), d_pulled,
                     samples.size(), due};
    std::copy_n(samples.begin() + static_cast<std::ptrdiff_t>(d_pulled), part.count,
                output.begin());
    d_pulled += part.count;
    if (d_pulled == part.length) {
        d_held.pop_front();
        d_pulled = 0;
    }
    return part;
}

} // namespace gr::coop::kernel
