// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/floor_meter.h"

#include "dsp/vector.h"
#include <cmath>

namespace gr::coop::kernel {

floor_meter::floor_meter(const network& net, const frame_timing& timing)
{
    constexpr int longest = 256; // samples
    const int early =
        std::max(static_cast<int>(std::ceil(net.max_delay * net.sps)), net.prefix);
    const std::int64_t half_guard = (std::int64_t{net.guard} + net.slot_guard) * net.sps / 2;
    d_gap = timing.ramp + early;
    d_length = static_cast<int>(std::clamp<std::int64_t>(half_guard - early, 0, longest));
}

double floor_meter::measure(const sample_queue& stream, std::int64_t offset)
{
    constexpr int memory = 64; // bursts
    constexpr double changed = 4;
    if (const std::int64_t first = offset - history(); first >= 0 && d_length > 0) {
        const double power = energy({stream.at(first), static_cast<std::size_t>(d_length)}) /
                             static_cast<double>(d_length);
        if (power > changed * d_power || changed * power < d_power)
            d_bursts = 0;
        d_bursts = std::min(d_bursts + 1, memory);
        d_power = d_bursts == 1 ? power : std::lerp(d_power, power, 1.0 / d_bursts);
    }
    return d_bursts > 0 ? d_power : -1;
}

} // namespace gr::coop::kernel
