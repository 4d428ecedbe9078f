// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/waveform/training_model.h"

namespace gr::coop::kernel {

//! Of all trainings, so many are fitted at once at most.
constexpr int most_fitted_links = 16;

/*!
 * The transmitters' shaped trainings u_k(t) and their slopes, tabulated over the delay, so that
 * a fit shapes no pulse. From the nearest tabulated delay d0,
 *
 *   u(t - d) = u(t - d0) + (d - d0) du/dd (t - d0)
 *
 * At 64 or more delays a symbol, what that leaves out is 75 dB below the signal.
 */
class training_table
{
public:
    explicit training_table(training_model& model);

    /*!
     * waveform[i] = u_k(i / sps - delay) carrier[i]. Unless `slope` is null, it gets the
     * derivative of that by the delay. `carrier` may be the same array as `waveform`.
     */
    void
    draw(int k, double delay, const_samples carrier, sample* waveform, sample* slope) const;

    //! Training k as `link` delivers it, echoes included, from sample `first` on.
    void draw_link(int k,
                   const link_estimate& link,
                   int first,
                   mutable_samples out,
                   sample_buffer& scratch) const;

private:
    int d_sps;
    int d_phases; //!< delays in a sample
    int d_before; //!< samples that a row holds before the first symbol's peak
    int d_length; //!< of a row
    //! By transmitter, then by delay: a row of values, and a row of slopes.
    sample_buffer d_rows;
};

} // namespace gr::coop::kernel
