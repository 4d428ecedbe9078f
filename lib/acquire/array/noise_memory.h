// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/covariance.h"

namespace gr::coop::kernel {

/*!
 * Learns the noise's covariance across the antennas from the guards before bursts.
 *
 * One guard has few samples, so guards are averaged while they agree, and the simplest model
 * that fits is taken: equal and independent noise, independent noise, or any covariance. Each
 * choice is a likelihood-ratio test. For n samples of covariance S and a model R, it weighs
 *
 *   n (tr(R^-1 S) - ln det(R^-1 S) - antennas)
 */
class noise_memory
{
public:
    //! The best estimate, given the covariance of a guard of `count` samples.
    spatial_matrix estimate(const spatial_matrix& guard, int count);
    //! A burst followed the last guard, which therefore joins the average.
    void keep();
    void reset() { d_kept.count = 0; }

private:
    struct average {
        spatial_matrix covariance;
        double count = 0; //!< samples
    };

    average d_kept;
    average d_latest;
};

} // namespace gr::coop::kernel
