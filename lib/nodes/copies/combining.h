// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/copies/typed_burst.h"

// A frame that arrives more than once: in the relays' slots, or by the direct path too.
namespace gr::coop::kernel {

//! Each is null where the network has no such copy.
struct copy_decoders {
    std::unique_ptr<copy_decoder> relayed;
    std::unique_ptr<copy_decoder> direct;
};

/*!
 * Decodes each copy, and failing that the sum of their soft bits: maximal-ratio combining. If
 * that fails too and it `weighs_carriers`, faint single-carrier copies get a faint_link.
 */
std::unique_ptr<typed_decoder>
make_combining_decoder(const network& net, copy_decoders decoders, bool weighs_carriers);

} // namespace gr::coop::kernel
