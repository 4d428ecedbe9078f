// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "dsp/fft.h"
#include <array>

namespace gr::coop::kernel {

/*!
 * Divides out the gain of one of GNU Radio's feedback AGCs, sample by sample.
 *
 * Their gain g follows from their own output y, which is what the receiver has:
 *
 *   g[i + 1] = g[i] - rate (|y[i]| - 1)
 *
 * AGC2 takes its attack rate where |y[i]| - 1 > g[i], and its decay rate elsewhere. Run
 * backwards, the loop has only its last gain unknown:
 *
 * 1. A rough one leaves the noise as strong before the burst as after it. That is too low
 *    if the cleaner took the burst's loud edge for an impulse.
 * 2. With two rates, some pairs of |y[i]| and g[i + 1] follow from no g[i]. A wrong last gain
 *    soon meets one, so the nearest that meets none is taken.
 *
 * So it follows a gain that jumps with each pulse of a pilot, which agc_transient cannot. It
 * assumes the default reference of 1.
 */
class agc_loop
{
public:
    struct rates {
        float attack;
        float decay;
    };
    /*!
     * AGC2's defaults, and a loop with one rate. The latter stands for any rate, since that
     * only scales g.
     */
    static constexpr std::array<rates, 2> stock{{{0.1F, 0.01F}, {0.01F, 0.01F}}};

    //! It measures the noise on `quiet` samples to each side of a burst. With 0 it is off.
    explicit agc_loop(int quiet) : d_quiet(quiet) {}

    /*!
     * The quiet samples start at `before`, and end `heard`. Fills `levelled` if the former are
     * clearly the louder, and this loop explains that or is confirmed.
     */
    bool remove(const_samples heard, int before, rates loop, sample_buffer& levelled);

    //! After a success: whether many attacks in the burst all agreed with the loop.
    bool confirmed() const { return d_attacks >= 10; }

private:
    bool shows_agc(const_samples heard, int before) const;
    float balance_noise(rates loop, int before);
    float nearest_possible(rates loop, float rough_gain);
    //! Sets d_attacks, to 0 if it fails.
    bool is_possible(rates loop, float last_gain);
    //! Fills d_gains. Returns false if they would not stay positive from `before` on.
    bool run_backwards(rates loop, float last_gain, int before);
    //! Of the quiet samples from `first` on, with d_gains divided out.
    float levelled_energy(int first) const;

    int d_quiet;
    int d_attacks = 0;
    real_buffer d_amplitudes;
    real_buffer d_gains;
};

} // namespace gr::coop::kernel
