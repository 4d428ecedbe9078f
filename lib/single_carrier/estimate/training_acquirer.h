// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

namespace gr::coop::kernel {

//! Acquires the source's single-carrier bursts, for a relay.
std::unique_ptr<acquirer> make_source_training_acquirer(const network& net);

/*!
 * Acquires the relays' single-carrier bursts. The joint search always finds the burst and who
 * is in it; another estimator then starts afresh from each relay's nearest whole delay, on
 * the strongest beam alone, and stays flat. `joint` goes on to echoes, to the faults of keying,
 * and to distant relays. A relay that `keeps_carrier` passes the first hop's carrier offset and
 * echoes on.
 */
std::unique_ptr<acquirer>
make_relay_training_acquirer(const network& net, const algorithm& choice, bool keeps_carrier);

//! Expresses the links against a sample 0 that lies `samples` later.
void move_origin(std::span<link_estimate> links, int samples, int sps);

} // namespace gr::coop::kernel
