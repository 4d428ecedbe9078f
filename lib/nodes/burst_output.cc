// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/burst_output.h"

#include "dsp/vector.h"

namespace gr::coop::kernel {

bool burst_output::add(std::int64_t start, const_samples burst)
{
    if (start < ready())
        return false;
    copy_finite(burst, d_bursts.append(burst.size()).data());
    d_starts.push_back(start);
    d_busy_until = start + d_burst + d_zeros;
    return true;
}

std::int64_t burst_output::ready() const { return std::max(d_released, d_busy_until); }

std::size_t burst_output::pull(mutable_samples output)
{
    output = output.first(std::min(output.size(), available()));
    for (mutable_samples rest = output; !rest.empty();) {
        const std::int64_t start = d_starts.empty() ? ready() : d_starts.front();
        const bool sending = d_pulled >= start;
        const std::int64_t until = sending ? start + d_burst : start;
        const mutable_samples part = rest.first(std::min(std::ssize(rest), until - d_pulled));
        if (sending)
            d_bursts.take(part);
        else
            clear(part);
        d_pulled += std::ssize(part);
        if (sending && d_pulled == until)
            d_starts.pop_front();
        rest = rest.subspan(part.size());
    }
    return output.size();
}

void burst_output::reset()
{
    d_bursts.restart(0);
    d_starts.clear();
    d_released = d_busy_until = d_pulled = 0;
}

} // namespace gr::coop::kernel
