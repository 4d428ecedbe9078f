// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/af_phase_noise/joint/af_estimator.h"
#include "ofdm/af_phase_noise/paper/dense_model.h"

namespace gr::coop::kernel::ofdm {

//! The variances that another estimator found, for the algorithms that must be told them.
inline noise_model noise_of(const link_state& link, bool digital)
{
    return {link.noise_var, link.forwarded_var, {}, link.phase_noise, digital};
}

//! The options of Algorithms 1 and 2.
struct map_options {
    int basis;      //!< eigenvectors of the phase noise
    int iterations; //!< at most
    double tolerance;
};

//! Reads the options "basis", "iterations" and "tolerance", and refuses others.
map_options read_map_options(const algorithm& choice, int size);

/*!
 * Algorithm 1 of Wang, Mehrpouyan, Tao and Hua. With the phase written as B w on phase_basis(),
 * and C the covariance of the noise in the source's block, it minimises (23):
 *
 *   ln det C + r^H C^-1 r + |y_relay - g * x_relay|^2 / noise_var + |w|^2 / 2
 *   r = y_source - carrier(cfo) exp(j B w) (h * g * x_source)
 *
 * Each iteration solves for one unknown with the others held, by weighted least squares:
 *
 *   phase       (28)  with exp(j B w) taken as 1 + j B w
 *   second hop  (32)  g, from both blocks
 *   first hop   (34)  h
 *   offset      (38)  linear about the last one
 *
 * It starts from the relay's block, (20), (21) and (39), and then the source's, (40) to (42).
 *
 * C is the matrix of factor_noise() rotated by carrier and phase. Rotating the samples back
 * instead gives the same estimates, and keeps the matrix banded.
 */
class map_estimator
{
public:
    map_estimator(const af_training& training, const map_options& options);

    //! Estimates from the blocks times `scale`, which `noise` describes.
    void estimate(const sample* source_block,
                  const sample* relay_block,
                  float scale,
                  const noise_model& noise,
                  af_estimate& result);

private:
    double relay_cost(double cfo, const band_cholesky& hessian) const;
    void start_second_hop();
    void start_first_hop();
    void update_phase();
    void update_second_hop();
    void update_first_hop();
    void update_cfo();
    double objective() const;
    void report(af_estimate& result) const;

    column whitened(column x) const;
    column corrected() const { return derotated(d_source_block, d_cfo, d_phase); }
    column expected() const;
    matrix whitened_through(const column& hop, int taps) const;

    af_training d_training;
    map_options d_options;
    int d_size;
    matrix d_source_delays;
    matrix d_relay_delays;
    matrix d_relay_span; //!< an orthonormal basis of d_relay_delays

    noise_model d_noise;
    matrix d_basis;
    band_cholesky d_covariance;
    column d_source_block;
    column d_relay_block; //!< once the second hop is started, less its carrier and phase
    column d_first_hop;
    column d_second_hop;
    column d_weights;
    column d_phase;
    double d_cfo = 0;
    double d_second_hop_cfo = 0;
};

} // namespace gr::coop::kernel::ofdm
