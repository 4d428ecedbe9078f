// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/channel.h>
#include <gnuradio/coop/kernel/relay.h>
#include <gnuradio/coop/relay.h>

// Public blocks around other kernels, for the module's own use.
namespace gr::coop {

//! A node's receive chain alone, with an input and an output for each antenna.
channel::sptr make_receiver_block(const kernel::channel_settings& radio);

//! `node` takes so many antennas.
relay::sptr make_relay_block(std::unique_ptr<kernel::relay> node, bool lockstep, int antennas);

} // namespace gr::coop
