// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "ofdm/common/block.h"
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel::ofdm {

//! What each subcarrier of a data block carries: a pilot, data or nothing.
struct comb {
    block pilots;          //!< a spectrum, zero off the pilots
    std::vector<int> data; //!< subcarriers, in the order of the bits
    float amplitude = 1;   //!< of the data

    int size() const { return static_cast<int>(pilots.size()); }
    //! 1 on the subcarriers with data, 0 elsewhere.
    real_buffer data_mask() const;
    //! 1 on the subcarriers with data or a pilot.
    real_buffer used_mask() const;
};

/*!
 * A detector's estimates of the data blocks of one frame. It models each subcarrier as
 *
 *   observed = symbol + CN(0, 1 / precision)
 *
 * so a point s of the constellation has a posterior in proportion to
 * exp(-precision |observed - s|^2).
 */
class soft_symbols
{
public:
    soft_symbols(const comb& carriers, const std::string& modulation, int blocks);

    //! For a detector to fill: block m's unbiased estimates of unit-energy symbols.
    block& observed(int m) { return d_observed[m]; }
    //! One over their error variances.
    real_buffer& precision(int m) { return d_precision[m]; }

    //! The posterior mean and variance of block m's whole spectrum, pilots included.
    void decide(int m, block& mean, real_buffer& variance) const;

    //! Fills the symbols and llrs of `result`.
    void collect(decoded_burst& result);

private:
    comb d_comb;
    real_buffer d_data_amplitude;
    constellation d_constellation;
    std::vector<block> d_observed;
    std::vector<real_buffer> d_precision;
    real_buffer d_collected_precision;
};

} // namespace gr::coop::kernel::ofdm
