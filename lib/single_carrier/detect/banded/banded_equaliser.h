// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/banded/banded_channel.h"

namespace gr::coop::kernel {

/*!
 * The linear MMSE estimate of a banded channel's data, given Gaussian priors of mean m and
 * precision l, with each symbol's own prior taken out again:
 *
 *   S = (A^H A + diag(l))^-1,   u = S (A^H y + l m)
 *   precision[n] = 1 / S[n][n] - l[n],   symbol[n] = (u[n] / S[n][n] - l[n] m[n]) /
 * precision[n]
 */
class banded_equaliser
{
public:
    /*!
     * The beliefs are each symbol's precision, and its mean times that. Fills in what the
     * channel and the other symbols' beliefs say of each symbol: an unbiased value, and its
     * precision.
     */
    void equalise(const banded_channel& channel,
                  std::span<const float> prior_precision,
                  const_samples prior_weighted_mean,
                  mutable_samples symbols,
                  std::span<float> precision);

private:
    band_solver d_solver;
};

} // namespace gr::coop::kernel
