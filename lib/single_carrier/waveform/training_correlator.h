// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "single_carrier/waveform/training_model.h"
#include <array>

namespace gr::coop::kernel {

/*!
 * Noise gives each of several rows an exponential score of mean 1. This is minus the log of the
 * probability that their sum exceeds `score`, so one threshold serves any number of rows.
 */
double as_one_row(double score, int rows);

/*!
 * Correlates with a training's waveform u at one whole-sample lag and, by an FFT, at every
 * carrier offset:
 *
 *   score = |sum_i y[lag + i] conj(u[i]) exp(-j 2 pi cfo i / sps)|^2 / (|u|^2 power)
 *
 * Several rows each have such a score against their own power. as_one_row() takes their sum.
 */
class training_correlator
{
public:
    explicit training_correlator(training_model& model);

    //! Samples that a correlation reads.
    int length() const { return d_length; }

    struct match {
        //! Explained energy over the power of a sample; white noise gives 1 at each offset.
        float score = 0;
        int lag = 0;
        double cfo = 0;
        double delay = 0;
        int rows = 1;
        std::array<std::complex<double>, most_antennas> gains = {};

        //! Reuses the storage of `link`.
        void write(link_estimate& link) const;
    };
    using row_powers = std::array<float, most_antennas>;

    //! The rows of `samples` start at `lag` and have these mean `powers`.
    match correlate(int k, sample_rows samples, int lag, const row_powers& powers);

    //! Carrier offsets that a correlation tries.
    int bins() const { return std::min(2 * d_reach + 1, d_fft.size()); }
    double cfo_of(double bin) const { return (bin - d_reach) * d_sps / d_fft.size(); }
    //! The correlation at each of them, valid until the next call.
    const_samples spectrum(int k, const sample* samples);

private:
    const_samples transform(int k, const sample* samples, int row);
    //! What noise of this `power` gives a bin of `all` on average.
    float noise_in_bin(int k, const_samples all, float power) const;

    int d_sps;
    int d_length;
    fft d_fft;
    int d_reach;                            //!< bins to either side of 0
    std::vector<sample_buffer> d_templates; //!< shifted up, so that the bins form one run
    std::vector<float> d_energies;
    sample_buffer d_product;
    std::array<sample_buffer, most_antennas> d_spectra; //!< by row
    real_buffer d_scores;
};

} // namespace gr::coop::kernel
