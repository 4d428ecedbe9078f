// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_cholesky.h"

namespace gr::coop::kernel {

/*!
 * Weighs a fit against a rival that is stronger than white noise: a signal of any spectrum.
 *
 * The innovation I of n samples is the power that their best linear prediction leaves. As an
 * autoregressive process they have the log likelihood -n ln I, so a fit has the evidence
 *
 *   n ln(I(samples) / I(residual))
 *
 * A pseudo-random training cannot be predicted, and keeps all the evidence that it has against
 * noise. A carrier can, within the signal's band or beside it, so a fit gains nothing by
 * explaining one. The prediction reads nothing beyond the samples' ends (the covariance
 * method), or their cut edges would be innovations.
 */
class innovation
{
public:
    //! Symbols that a prediction reads. Chance moves the evidence by about as much.
    static constexpr int memory = 4;

    explicit innovation(int sps) : d_sps(sps) {}

    //! Both count as having at least white noise of the power `floor`.
    double evidence(const_samples samples, const_samples residual, double floor);

private:
    double power(const_samples samples, int order, double floor);

    int d_sps;
    std::vector<band_cholesky::value> d_covariance; //!< row by row; the lower triangle is set
    band_cholesky d_solver;
};

} // namespace gr::coop::kernel
