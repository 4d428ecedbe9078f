// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

//! What the common code must know of a scheme, so that none of it asks for a name.
struct scheme_traits {
    bool multicarrier = false;     //!< OFDM: symbols are samples, offsets subcarrier spacings
    bool amplifies = false;        //!< a relay passes on the first hop's gain and its own noise
    bool space_time_coded = false; //!< it codes symbols, so that noise is shaped by the pulse
    bool keeps_carrier = false;    //!< and the first hop's carrier offset is passed on
    bool keeps_delay = false;      //!< and the first hop's fraction of a sample
    bool names_relays = false;     //!< each relay has a training of its own
    bool has_bound = false;        //!< the genie gives a matched-filter bound
    bool floods = false;           //!< frames travel many hops, and any node may send them on
};

/*!
 * The flat link from the source to the destination through one relay, which has noise of
 * `noise_var` and an amplitude gain of `amplification`.
 */
link_estimate end_to_end(const scheme_traits& traits,
                         const link_estimate& first_hop,
                         double noise_var,
                         double amplification,
                         link_estimate second_hop);

} // namespace gr::coop::kernel
