// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "frame/frame_codec.h"

namespace gr::coop::kernel {

/*!
 * Reads a frame from each round's symbols, and gives back their posteriors.
 *
 * With an error code this is turbo equalisation. The decoder's extrinsic LLR e[b] of each bit
 * joins the detector's symbol z, of precision p:
 *
 *   P(a) ~ exp(-p |z - a|^2 - the sum of e[b] over the bits that are 1 in a's label)
 */
class turbo_reader
{
public:
    explicit turbo_reader(const network& net);

    //! Whether posterior() asks the code. It does at first.
    void feed_back(bool wanted) { d_feeds_back = wanted; }

    const constellation& alphabet() const { return d_constellation; }

    /*!
     * Makes result.llrs from result.symbols, with one precision for all or one each. Decodes
     * them unless the code has no chance, and returns whether the CRC passed.
     */
    bool read(std::span<const float> precision, decoded_burst& result);
    //! Fills result.contents, if the last read() did not.
    void finish(decoded_burst& result);

    bool coded() const { return d_redundancy > 0; }

    //! Of the last read(): the equivocation beyond 1 - rate, in bits a bit. 0 without a code.
    float shortfall() const { return d_equivocation - d_redundancy; }

    //! Each symbol's mean and variance, for the symbols of the last read().
    void posterior(const_samples symbols,
                   std::span<const float> precision,
                   sample* means,
                   float* variances);

private:
    constellation d_constellation;
    frame_codec d_codec;
    float d_redundancy; //!< 1 - rate
    bool d_feeds_back = true;
    float d_equivocation = 0;
    bool d_decoded = false;
};

} // namespace gr::coop::kernel
