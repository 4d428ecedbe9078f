// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "dsp/fft.h"

namespace gr::coop::kernel {

/*!
 * Divides out the gain that an AGC gathers in the quiet before a burst, and loses during it.
 *
 * A feedback loop settles exponentially, so from the burst's edge on its amplitude is
 *
 *   a(t) = level (1 + excess exp(-t / time_constant))
 *
 * For each time constant of a grid, the two factors come from a weighted least-squares fit to
 * the rms amplitudes of short cells. The likeliest, for Gaussian samples of power p, minimises
 * sum ln a^2 + p / a^2. It needs no knowledge of the signal but that its power is steady.
 */
class agc_transient
{
public:
    //! `burst` is a burst's length in samples.
    explicit agc_transient(int burst) : d_burst(burst) {}

    //! Fills `levelled`, unless the burst in `range` starts no louder than it goes on.
    bool remove(const_samples heard, start_range range, sample_buffer& levelled);

private:
    struct decay {
        double time_constant; //!< cells
        double level;
        double excess;
        double cost;
    };

    bool starts_loud(const_samples heard, start_range range) const;
    //! Fills d_amplitudes from the burst's edge on, and returns the edge's index.
    int measure(const_samples heard, start_range range);
    decay fit(double time_constant) const;

    int d_burst;
    std::vector<double> d_amplitudes; //!< by cell
};

} // namespace gr::coop::kernel
