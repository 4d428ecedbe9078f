// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/covariance.h"

namespace gr::coop::kernel {

/*!
 * The mixtures of a node's antennas in which it looks for a burst. They need no training.
 *
 * With the covariance T of the burst's samples and N of the noise, the weights W make
 *
 *   W N W^H = level I,   W T W^H = level diag(rises)
 *
 * So the noise is white, a jammer is as weak as the rest of it, and the first beam has the best
 * ratio of signal to noise that any has. N is cut down to T where it exceeds that: such noise
 * has stopped. `level` is the harmonic mean of N's eigenvalues, so antennas with equal and
 * independent noise are only rotated. Each beam's weight for antenna 0 is real and positive.
 */
struct beams {
    beams() = default;
    beams(const spatial_matrix& total, const spatial_matrix& noise);

    int count() const { return static_cast<int>(rises.size()); }
    //! The first so many may hold signal.
    int worth_searching() const;

    //! N, with this further noise in the first beams.
    spatial_matrix noise_with(const spatial_matrix& excess) const;
    spatial_matrix noise() const { return noise_with(spatial_matrix::Zero(1, 1)); }

    //! Replaces the first beams by `rotation` times them. `rises` then no longer holds.
    void rotate(const spatial_matrix& rotation);

    spatial_matrix weights;    //!< a row for each beam
    spatial_matrix signatures; //!< their inverse: a column for each beam
    spatial_vector rises;
    double level = 0;
};

//! The factor that makes a beam's weight for antenna 0 real and positive.
std::complex<double> phase_reference(std::complex<double> first_weight);

} // namespace gr::coop::kernel
