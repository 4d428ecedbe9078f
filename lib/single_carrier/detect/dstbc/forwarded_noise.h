// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

/*!
 * Splits a DSTBC burst's noise, scaled by `level` to unit variance, into the destination's own,
 * which it returns, and the variance of the symbols of noise that each of `relays` forwards.
 *
 * A relay's reported noise is used if `reported`. Otherwise each is taken to forward as much as
 * the destination has in all rows together, which is the mean over fading with equal SNR on
 * both hops.
 */
inline float split_noise(const burst_copy& received,
                         float level,
                         int sps,
                         bool reported,
                         std::span<const int> relays,
                         std::span<float> forwarded)
{
    const auto known = [&](int k) { return reported && received.links[k].relay_noise >= 0; };
    const int rows = received.antennas;
    double left = 1;
    double shares = 1;
    for (std::size_t r = 0; r < relays.size(); ++r) {
        const link_estimate& link = received.links[relays[r]];
        if (known(relays[r])) {
            forwarded[r] = static_cast<float>(std::min<double>(
                link.relay_noise * link.power() * level * level, 2 * sps * rows));
            left -= forwarded[r] / static_cast<double>(sps * rows);
        } else {
            shares += 1.0 / sps;
        }
    }
    // The total is an estimate, so what the reports leave of it may be too little.
    const auto own = static_cast<float>(std::max(left, received.perfect ? 0.01 : 0.1) / shares);
    for (std::size_t r = 0; r < relays.size(); ++r)
        if (!known(relays[r]))
            forwarded[r] = own * static_cast<float>(rows);
    return own;
}

} // namespace gr::coop::kernel
