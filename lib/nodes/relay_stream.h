// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <functional>
#include <gnuradio/coop/kernel/relay.h>

namespace gr::coop::kernel {

//! Finds the source's bursts.
std::unique_ptr<copy_finder> make_relay_finder(const network& net, int antennas = 1);

//! The symbol clock's sample nearest to a burst's start. A relay counts its wait from there.
std::int64_t on_symbol_clock(const network& net, const burst_copy& heard);

/*!
 * A relay that has listened for long enough to know its bursts' mean power; 0 if it has not.
 * That is the signal's power summed over the antennas, plus one antenna's noise.
 */
std::unique_ptr<relay>
make_settled_relay(const network& net, int index, double mean_power, int antennas = 1);

//! A relay with the forwarder that `make` gives, at first and after each forget_level().
using forwarder_maker = std::function<std::unique_ptr<forwarder>()>;
std::unique_ptr<relay>
make_relay_around(const network& net, int index, int antennas, forwarder_maker make);

//! `full`, at a relay's share of the power.
std::unique_ptr<forwarder> at_relay_power(const network& net, std::unique_ptr<forwarder> full);

//! The scheme's forwarder, at this relay's share of the power.
std::unique_ptr<forwarder> make_forwarder(const network& net, int index);

//! Refuses an index that is no relay's.
void require_relay_index(const network& net, int index);

//! Hands a burst to `action`, with a report of the burst's own estimates for it to complete.
relay_report forward_burst(forwarder& action,
                           const burst_copy& heard,
                           int index,
                           std::int64_t sent_at,
                           mutable_samples sent);

} // namespace gr::coop::kernel
