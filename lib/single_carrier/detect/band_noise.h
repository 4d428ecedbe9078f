// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_cholesky.h"
#include "single_carrier/detect/array_shape.h"

namespace gr::coop::kernel {

/*!
 * Measures the noise in each link's band, and which relay forwarded it.
 *
 * A DSTBC relay sends its noise through the pulse, so the variance per sample understates that
 * noise by the factor sps. Instead, the links' trainings are subtracted, and the rest passes
 * the pulse's matched filter at link k's carrier, delay and direction. Its power is
 *
 *   P_k = floor + sum_j c_kj f_j,   c_kj = sum_n |<q_k, q_j shifted by n symbols>|^2
 *
 * where f_j is the variance of the noise that relay j forwards, and q_j its pulse. Relays that
 * differ in any of those have c_kj < 1, so this can be solved for f. From N symbols, f_k
 * then has a standard error of at most max(P) sqrt(inverse(c)_kk / N).
 */
class band_noise
{
public:
    //! `pulse_shaped`: relays send their noise through the pulse, and not as they hear it.
    band_noise(const network& net, bool pulse_shaped);

    //! `links` are the copy's own or better ones. False if the training is too short for this.
    bool measure(const burst_copy& copy, std::span<const link_estimate> links);

    //! P_k, for a link that was active.
    double total(int k) const { return d_links[k].total; }
    //! f_k, or NaN unless it stands out of its own error.
    double forwarded(int k) const { return d_links[k].forwarded; }

private:
    struct link_noise {
        std::vector<sample> training;
        array_shape filter;
        double total = 0;
        double forwarded = 0;
    };

    //! Returns the complex values that were fitted to those samples.
    double subtract_training(const burst_copy& copy, int symbols);
    double coupling(int first, int second) const;
    void separate_relays(double floor, int symbols);

    field_layout d_layout;
    bool d_pulse_shaped;
    std::vector<link_noise> d_links;
    std::vector<int> d_active;
    array_shape d_sender;
    link_estimate d_flat; //!< a link without its echoes
    sample_buffer d_residual;
    sample_buffer d_symbols;
    band_cholesky d_couplings;
    std::vector<band_cholesky::value> d_excess;
    std::vector<double> d_inverse_diagonal;
};

} // namespace gr::coop::kernel
