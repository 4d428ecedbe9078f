// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/common/links.h"

namespace gr::coop::kernel::ofdm {

/*!
 * Finds roughly the carrier offset of a known block x that has crossed an unknown channel.
 *
 * With Y_cfo the spectrum of the samples less the offset, the channel's taps show as
 *
 *   h_cfo[l] = sum_k Y_cfo[k] conj(X[k]) exp(j 2 pi k l / N)
 *
 * A wrong offset spreads their energy over all N delays, so the estimate is
 *
 *   cfo = argmax of sum |h_cfo[l]|^2 over the window's taps
 *
 * on a grid, with a parabola through the best three points. For a flat X that is the
 * maximum-likelihood estimate.
 *
 * The same sum tests for the block. In noise, the share s of the energy that lies in w of the N
 * taps has a beta distribution with the mean u = w / N. With U subcarriers in use, Chernoff's
 * bound on its tail is exp(-significance), where
 *
 *   significance = U (u ln(u / s) + (1 - u) ln((1 - u) / (1 - s)))
 *
 * Several antennas' rows add their |h|^2, and each counts U further subcarriers.
 */
class carrier_search
{
public:
    carrier_search(block training, tap_window window);

    //! Tries offsets a quarter spacing apart, within `range` of `centre`, and interpolates.
    double search(sample_rows samples, float scale, double centre, double range);

    //! At the offset that search() found, the largest over a few widths w. No level changes it.
    double significance() const;

private:
    float try_offset(sample_rows samples, float scale, double cfo);

    dft d_dft;
    block d_training;
    tap_window d_window;
    double d_used; //!< subcarriers
    block d_samples;
    block d_spectrum;
    real_buffer d_taps; //!< |h_cfo|^2
    real_buffer d_best;
    int d_rows = 1;
};

} // namespace gr::coop::kernel::ofdm
