// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include <array>

// The power gate's statistic for several antennas. It runs for every cell, so it needs no
// Eigen.
namespace gr::coop::kernel {

/*!
 * A sum of y y^H as antennas^2 real numbers: entry [a * antennas + b] is the real part of
 * y_a conj(y_b) where b <= a, and otherwise the imaginary part of y_b conj(y_a).
 */
using packed_products = std::array<float, most_antennas * most_antennas>;

//! Writes those sums for each of `cells` cells of `cell` samples, end to end.
void sum_cell_products(std::span<const const_samples> antennas,
                       int cell,
                       int cells,
                       float* out);

//! The total of `count` such sums that lie end to end.
packed_products summed_products(const float* first, int count, int antennas);

/*!
 * How far the power has risen, in whichever direction. With the sums B `before` and A `after`,
 * of `count` samples each and M antennas, it is
 *
 *   1 + (tr(B^-1 A) - M) / sqrt(M)
 *
 * In steady noise of any covariance, that scatters as the ratio of two powers does.
 */
float spatial_rise(const packed_products& after,
                   const packed_products& before,
                   int antennas,
                   int count);

} // namespace gr::coop::kernel
