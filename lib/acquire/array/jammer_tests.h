// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/covariance.h"
#include <optional>

// Tests for a jammer that was off in the guard before a burst. They work on whitened rows.
namespace gr::coop::kernel {

/*!
 * By what factor whitening would raise the SNR of a signal of covariance S in noise of
 * covariance R, over taking that noise for white:
 *
 *   tr(R^-1 S) / (tr(S)^2 / tr(S R))
 *
 * It is 1 where the noise comes from the signal's own direction, as a fit's errors do.
 */
double whitening_gain(const spatial_matrix& signal, const spatial_matrix& noise);

/*!
 * Finds a jammer that begins after the training, without knowing the data.
 *
 * A burst's covariance is steady, so each block's is compared with the training's, Q. The
 * blocks in which some beam has risen have the mean covariance R, and R - Q in those beams is
 * the jammer's. From n jammed samples, a null leaves about 1 / n of the signal's power.
 *
 * Fading and beating carriers raise beams too. But they lower others, or raise the signal's
 * own, where a null gains nothing.
 */
class late_jammer_test
{
public:
    //! The lengths of a burst's known part and of a block, in samples and in symbols.
    late_jammer_test(int training, int block, int sps);

    //! The jammer's covariance, if `burst` has one. The noise has the variance `noise`.
    std::optional<spatial_matrix> find(sample_rows burst, double noise) const;

private:
    int d_training;
    int d_block;
    double d_threshold;
};

} // namespace gr::coop::kernel
