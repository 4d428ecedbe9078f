// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

// A flood's senders look like DSTBC relays that forward no noise, so they are found and
// decoded as those are.
namespace gr::coop::kernel {

//! Finds a burst with any of the signatures, and estimates the senders in it.
std::unique_ptr<acquirer> make_flood_acquirer(const network& net, const algorithm& choice);

//! `choice` is one of list_flood_decoders().
std::unique_ptr<copy_decoder> make_flood_decoder(const network& net, const algorithm& choice);

//! The first is the default.
std::vector<std::string> list_flood_decoders();

} // namespace gr::coop::kernel
