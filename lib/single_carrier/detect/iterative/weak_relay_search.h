// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector.h"
#include "single_carrier/detect/soft_detector.h"
#include "single_carrier/waveform/field_layout.h"

namespace gr::coop::kernel {

/*!
 * Finds relays too weak to see in the training. With soft decisions the whole frame serves as
 * training, which for the default frame is worth up to 8 dB.
 *
 * With r the samples less the known relays, and u the waveform that a missing one would have
 * sent, it maximises |sum_i r[i + lag] conj(u[i]) exp(-j 2 pi cfo i / sps)|^2 over lags and, by
 * an FFT, over carriers. The relay counts as found if that exceeds |u|^2 times the noise in its
 * band by the log of the cells searched, and a margin. Several antennas' rows add their
 * powers.
 */
class weak_relay_search
{
public:
    explicit weak_relay_search(const network& net);

    //! Adds those that it finds to `detector`, and returns whether there were any.
    bool run(soft_detector& detector,
             const burst_copy& received,
             float level,
             const_samples decisions);

private:
    void fill_field(soft_detector& detector, int k, const_samples decisions);
    //! Leaves each row's spectrum at this lag in d_spectra, and returns their summed power's
    //! peak.
    peak correlate(sample_rows residual, const_samples expected, int lag);
    link_estimate search(sample_rows residual);

    field_layout d_layout;
    pulse d_pulse;
    fft d_fft;
    int d_lags; //!< samples to either side of 0
    int d_bins; //!< to either side of 0
    std::vector<std::vector<sample>> d_trainings;
    sample_buffer d_field;
    sample_buffer d_residual;
    sample_buffer d_waveform;
    sample_buffer d_product;
    std::vector<sample_buffer> d_spectra;
    real_buffer d_powers;
};

} // namespace gr::coop::kernel
