// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/typed_burst.h"

#include "dsp/require.h"
#include <algorithm>

namespace gr::coop::kernel {

bool was_heard(const burst_copy& copy)
{
    return std::ranges::any_of(copy.links, &link_estimate::active);
}

double snr_of(const burst_copy& copy)
{
    double power = 0;
    for (const link_estimate& link : copy.links)
        power += link.active ? link.power() : 0;
    return power / (copy.noise_var + 1e-300);
}

std::size_t strongest_link(const burst_copy& copy)
{
    const auto power = [](const link_estimate& link) {
        return link.active ? link.power() : -1;
    };
    return std::ranges::max_element(copy.links, {}, power) - copy.links.begin();
}

void name_links(const time_slot& slot, burst_copy& copy)
{
    const auto strongest = static_cast<int>(strongest_link(copy));
    for (int k = 0; k < std::ssize(copy.links); ++k) {
        link_estimate& link = copy.links[k];
        if (slot.senders.size() == 1)
            link.sender = k == strongest ? slot.senders.front() : node_id::unknown;
        else
            link.sender = slot.has_sender(k) ? k : node_id::unknown;
        link.active = link.active && link.sender != node_id::unknown;
    }
}

std::size_t place_of(std::span<const int> senders, int sender)
{
    return std::ranges::find(senders, sender) - senders.begin();
}

const burst_copy& leading_copy(const typed_burst& frame)
{
    const auto first = std::ranges::find_if(
        frame.copies, [](const burst_copy& copy) { return !copy.links.empty(); });
    return first == frame.copies.end() ? frame.copies.at(0) : *first;
}

int iterations_of(const typed_burst& frame)
{
    int sum = 0;
    for (const burst_copy& copy : frame.copies)
        sum += copy.links.empty() ? 0 : copy.iterations;
    return sum;
}

void require_whole_rows(const burst_copy& copy)
{
    require_antennas(copy.antennas);
    if (copy.samples.size() % copy.antennas != 0)
        refuse("a burst's samples must be " + std::to_string(copy.antennas) +
               " equally long rows, one for each of its antennas");
    for (const link_estimate& link : copy.links)
        if (link.active && (std::ssize(link.further_gains) != copy.antennas - 1 ||
                            link.further_paths.size() > link.further_gains.size()))
            refuse("a link needs a gain for each of its burst's " +
                   std::to_string(copy.antennas) + " antennas");
}

} // namespace gr::coop::kernel
