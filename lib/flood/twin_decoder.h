// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

namespace gr::coop::kernel {

/*!
 * A second try at a burst in which two senders may have the same signature.
 *
 * The usual receiver has one link for each signature, so the weaker twin is noise to it. This
 * one has two, and finds them by their carriers and delays as it would any two senders.
 */
class twin_decoder
{
public:
    //! `choice` holds the options of `iterative`.
    twin_decoder(const network& net, const algorithm& choice);

    //! Whether a burst that failed left so much unexplained that a twin may be in it.
    static bool is_worth_trying(const burst_copy& received);

    //! Changes `result` only if the CRC passes. Each signature's link is its stronger twin's.
    void decode(const burst_copy& received, decoded_burst& result);

private:
    bool find_twins(const burst_copy& received);

    int d_signatures;
    int d_sps;
    int d_reach; //!< samples to either side of the burst's sample 0
    std::unique_ptr<acquirer> d_search;
    std::unique_ptr<copy_decoder> d_decoder;
    std::vector<sample> d_padded;
    burst_copy d_found;
    decoded_burst d_decoded;
};

} // namespace gr::coop::kernel
