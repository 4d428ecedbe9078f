// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

// The link from the source to the destination. It is one hop in every scheme.
namespace gr::coop::kernel {

/*!
 * Both take a choice that is valid for the scheme. A single-carrier one serves the source's
 * burst too. OFDM's are made for the relays' bursts, so the source's gets a relay's receiver.
 */
std::unique_ptr<acquirer> make_direct_acquirer(const network& net, const algorithm& choice);
std::unique_ptr<copy_decoder> make_direct_decoder(const network& net, const algorithm& choice);

//! Builds the source's copy as a receiver with perfect knowledge would have it.
class direct_genie
{
public:
    direct_genie(const network& net, const frame_timing& timing);

    //! Returns the matched-filter SNR, or a negative number where there is no such bound.
    double hear(const_samples period, link_truth link, double noise_var, burst_copy& heard);

private:
    int d_origin;
    bool d_multicarrier;
    std::unique_ptr<genie> d_genie;
};

} // namespace gr::coop::kernel
