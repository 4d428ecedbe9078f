// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/common/comb.h"
#include "ofdm/common/links.h"
#include "ofdm/df_esprit/offset_fit.h"

namespace gr::coop::kernel::ofdm {

/*!
 * Detects a block s that two relays send on different carriers, so that no one correction can
 * remove the inter-carrier interference:
 *
 *   y = A s + noise,  A = sum_r diag(carrier_r) IDFT diag(response_r)
 *
 * This is (1) of Rugini and Banelli, who give no detector. G = A^H A takes four transforms.
 *
 * 1. Conjugate gradients solve (G + noise_var I) s = A^H y for the linear MMSE estimate.
 * 2. Soft decisions, of mean m and variance v, then cancel the interference at the matched
 *    filter, which gains the diversity that the beat between the carriers brings:
 *
 *      observed[k]  = m[k] + (A^H y - G m)[k] / G[k, k]
 *      precision[k] = G[k, k]^2 / (noise_var G[k, k] + sum over j != k of |G[k, j]|^2 v[j])
 *
 *    Each subcarrier keeps whichever of the two estimates has the higher precision.
 *
 * Several antennas' rows are further rows of y and A.
 */
class ici_detector
{
public:
    ici_detector(const comb& carriers, const std::string& modulation, int blocks);

    enum class effort {
        rough,      //!< a few steps of 1
        linear,     //!< all of 1
        cancelling, //!< most of 1, and then 2
    };

    //! Detects data block m, whose first sample is at `time`.
    //! `received` points to each row's block.
    void detect(int m,
                std::span<const sample* const> received,
                int time,
                const relay_links& links,
                effort spent);

    soft_symbols symbols;
    block decided; //!< the posterior mean of the last block's spectrum

private:
    void match(std::span<const sample* const> received, int time, const relay_links& links);
    void describe_beat(double difference, float noise_var);
    void apply_gram(const block& spectrum, block& out);
    void equalise(float noise_var, effort spent);
    void cancel(int m, float noise_var);

    comb d_comb;
    int d_size;
    dft d_dft;
    real_buffer d_is_data;
    relay_links d_links;        //!< with the carriers' phases at the block's start
    real_buffer d_steady;       //!< |H_0|^2 + |H_1|^2, over all rows
    block d_cross;              //!< H_1 conj(H_0), likewise
    block d_beat;               //!< relay 1's carrier over relay 0's, divided by N
    block d_matched;            //!< A^H y
    real_buffer d_diagonal;     //!< the diagonal of A^H A
    real_buffer d_interference; //!< the energy of the rest of each of its rows
    real_buffer d_mmse;         //!< the MMSE estimate's error variance, for unit symbols
    real_buffer d_variance;     //!< of `decided`
    real_buffer d_padded_variance;
    block d_estimate;
    block d_residual;
    block d_direction;
    block d_product;
    block d_samples;
    block d_spectrum;
    block d_other_spectrum;
};

} // namespace gr::coop::kernel::ofdm
