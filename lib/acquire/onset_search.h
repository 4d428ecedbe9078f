// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/agc_transient.h"
#include "core/scheme.h"

namespace gr::coop::kernel {

/*!
 * Repeats a search for a burst where real radios have disturbed the burst's start.
 *
 * - A transmitter whose amplifier comes up late makes the power rise after the burst's sample
 *   0. So where the power rose and nothing was found, it searches a third of a training
 * earlier.
 * - An AGC before the receiver makes the start far louder than the rest. So such a burst is
 *   searched with agc_transient divided out too. Two relays that beat can look the same, and
 *   the better fit decides.
 */
class onset_search
{
public:
    //! The lengths of a burst's known part and of all of it, in samples from its sample 0.
    onset_search(int training, int burst) : d_earlier(training / 3), d_agc(burst) {}

    //! Samples that find() may read before range.first, beyond those that `search` reads there.
    int history() const { return d_earlier; }

    /*!
     * `search(samples, range, found)` is like acquirer::acquire(). Returns the samples in which
     * its last call found the burst, or none.
     */
    template <class Search>
    const_samples find(const_samples heard, start_range range, burst_copy& found, Search search)
    {
        const auto search_widely = [&](const_samples samples) {
            return search(samples, range, found) ||
                   (power_rose(heard, range) && search(samples, before(range), found));
        };
        double levelled_snr = 0;
        const bool levelled = d_agc.remove(heard, range, d_levelled);
        if (levelled && search_widely(d_levelled))
            levelled_snr = fitted_snr(found);
        if (search_widely(heard) && fitted_snr(found) * better_fit >= levelled_snr)
            return heard;
        return levelled_snr > 0 && search_widely(d_levelled) ? d_levelled : const_samples();
    }

private:
    //! The SNR must gain this much. Chance does that only where the transient is slight.
    static constexpr double better_fit = 1.25;

    static double fitted_snr(const burst_copy& found);
    bool power_rose(const_samples heard, start_range range) const;
    start_range before(start_range range) const
    {
        return {range.first - d_earlier, range.first, range.first};
    }

    int d_earlier; //!< samples
    agc_transient d_agc;
    sample_buffer d_levelled;
};

} // namespace gr::coop::kernel
