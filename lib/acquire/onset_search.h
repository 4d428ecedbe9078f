// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/agc_loop.h"
#include "acquire/agc_transient.h"
#include "core/scheme.h"

namespace gr::coop::kernel {

/*!
 * Repeats a search for a burst where real radios have disturbed the burst's start.
 *
 * - A transmitter whose amplifier comes up late makes the power rise after the burst's sample
 *   0. So where the power rose and nothing was found, it searches a third of a training sooner.
 * - An AGC before the receiver makes the start far louder than the rest. So such a burst is
 *   also searched with the gain of agc_transient divided out, and with each of agc_loop's. Two
 *   relays that beat can look the same, and the best fit decides.
 */
class onset_search
{
public:
    /*!
     * The lengths of a burst's known part and of all of it, in samples from its sample 0.
     * A `burst` of 0 turns agc_transient off. `quiet` is for agc_loop: what find() is given
     * must end with so many samples of noise, and start 1.5 times as many before the range.
     */
    onset_search(int training, int burst, int quiet = 0)
        : d_earlier(training / 3), d_quiet(quiet), d_transient(burst), d_loop(quiet)
    {
    }

    //! Samples that find() may read before range.first, beyond those that `search` reads there.
    int history() const { return d_earlier; }

    /*!
     * `search(samples, range, found)` is like acquirer::acquire(). Returns the samples in which
     * its last call found the burst, or none.
     */
    template <class Search>
    const_samples find(const_samples heard, start_range range, burst_copy& found, Search search)
    {
        const auto in_one = [&](sample_rows rows, start_range lags, burst_copy& copy) {
            return search(rows[0], lags, copy);
        };
        return find(sample_rows(heard), range, found, in_one)[0];
    }

    //! The same for several rows, which `search` then takes. Row 0 shows the gain of them all.
    template <class Search>
    sample_rows find(sample_rows heard, start_range range, burst_copy& found, Search search)
    {
        const auto search_widely = [&](sample_rows samples) {
            return search(samples, range, found) ||
                   (power_rose(heard[0], range) && search(samples, before(range), found));
        };
        sample_rows best;
        double best_score = 0;
        for (const version& levelled : level(heard, range))
            if (search_widely(sample_rows(levelled.samples, heard.count())) &&
                levelled.weight * fitted_snr(found) > best_score) {
                best = sample_rows(levelled.samples, heard.count());
                best_score = levelled.weight * fitted_snr(found);
            }
        if (search_widely(heard) && fitted_snr(found) >= best_score)
            return heard;
        return !best.empty() && search_widely(best) ? best : sample_rows();
    }

private:
    struct version {
        sample_buffer samples;
        double weight = 0; //!< of its fitted SNR, against that of the samples as they came
    };

    //! The samples without each gain that an AGC may have given them.
    std::span<const version> level(sample_rows rows, start_range range);
    static double fitted_snr(const burst_copy& found);
    bool power_rose(const_samples heard, start_range range) const;
    start_range before(start_range range) const
    {
        return {range.first - d_earlier, range.first, range.first};
    }

    int d_earlier; //!< samples
    int d_quiet;   //!< samples
    agc_transient d_transient;
    agc_loop d_loop;
    std::array<version, 1 + agc_loop::stock.size()> d_levelled;
};

} // namespace gr::coop::kernel
