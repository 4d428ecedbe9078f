// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include <Eigen/Core>

// Small matrices across a node's antennas. None of them allocates.
namespace gr::coop::kernel {

using spatial_matrix = Eigen::Matrix<std::complex<double>,
                                     Eigen::Dynamic,
                                     Eigen::Dynamic,
                                     Eigen::ColMajor,
                                     most_antennas,
                                     most_antennas>;
using spatial_vector =
    Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_antennas, 1>;

//! The same stretch of each antenna's stream.
using antenna_samples = std::span<const const_samples>;

//! The mean of y y^H over `count` samples from `first` on.
spatial_matrix covariance_of(antenna_samples antennas, int first, int count);
spatial_matrix covariance_of(sample_rows rows);

//! out = weights * antennas
void mix_antennas(const spatial_matrix& weights, antenna_samples antennas, mutable_rows out);

//! A Hermitian matrix as vectors * diag(values) * vectors^H.
struct eigen_system {
    spatial_vector values; //!< the largest first
    spatial_matrix vectors;
};

eigen_system eigen_system_of(const spatial_matrix& hermitian);

/*!
 * Beams W with W reference W^H = I and W other W^H = diag(values), the largest first. There is
 * none for a direction that `reference` lacks, as where an antenna is silent or repeats
 * another.
 */
struct beam_system {
    spatial_vector values;
    spatial_matrix weights;
    //! Column r is what beam r alone stands for at the antennas: reference W^H.
    spatial_matrix signatures;
};

beam_system beams_against(const spatial_matrix& reference, const spatial_matrix& other);

//! a * b * a^H
spatial_matrix transformed(const spatial_matrix& a, const spatial_matrix& b);

//! Of a positive definite matrix.
double log_determinant(const spatial_matrix& matrix);
//! The trace of divisor^-1 matrix, where `divisor` is positive definite.
double trace_over(const spatial_matrix& matrix, const spatial_matrix& divisor);

inline double trace_of(const spatial_matrix& matrix) { return matrix.trace().real(); }

} // namespace gr::coop::kernel
