// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {

/*!
 * Lets any scheme's acquirer search several antennas, and nulls what jams them.
 *
 * 1. noise_memory gives the noise's covariance, from the guard where the burst is likeliest.
 * 2. The acquirer searches the `beams` that whiten it.
 * 3. If it finds nothing, the strongest beam may be a jammer that began after the guard. It
 *    searches again with that beam taken for noise.
 * 4. While the training's residual is so far from white that it matters, it becomes the noise,
 *    and the search is repeated.
 * 5. late_jammer_test adds a jammer that began in the data. It is nulled for the whole burst,
 * so that each link keeps one gain for each row.
 * 6. Rows in which the links have nothing are left out. One flat link leaves one row, which is
 *    maximal-ratio combining.
 */
class array_search
{
public:
    virtual ~array_search() = default;

    //! As acquirer::acquire(), with the same stretch of each antenna's stream.
    virtual bool acquire(acquirer& search,
                         std::span<const const_samples> antennas,
                         start_range range,
                         burst_copy& found) = 0;

    //! Appends the jammer, if there has been one lately.
    virtual void report(std::vector<interference_finding>& findings) const = 0;
    //! The last jammer, if it came from one direction twice in a row. Otherwise null.
    virtual const interference_finding* resting_jammer() const = 0;
    virtual void reset() = 0;
};

//! Noise that relays forward has their directions. Not every scheme's detector knows that.
enum class forwarded_noise_is { modelled, taken_for_white };

std::unique_ptr<array_search>
make_array_search(const network& net,
                  const frame_timing& timing,
                  forwarded_noise_is forwarded = forwarded_noise_is::modelled);

} // namespace gr::coop::kernel
