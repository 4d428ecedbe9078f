// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/schedule.h"
#include "core/scheme.h"

namespace gr::coop::kernel {

/*!
 * Searches one stream for the relays' bursts and the source's, each by its own training. One of
 * the acquirers may be null. A link names its sender where the training tells who that is.
 *
 * A faint burst that follows a loud one raises no power, so each burst that is found also says
 * where the schedule's slots of the other hop are due.
 */
std::unique_ptr<copy_finder> make_slot_search(const network& net,
                                              std::unique_ptr<acquirer> relays,
                                              std::unique_ptr<acquirer> source,
                                              int antennas = 1);

//! Of schedule::copies(), the slot of the copy's sender. If that is unknown, the relays' first.
std::size_t earliest_slot(std::span<const time_slot> slots, const burst_copy& copy);

} // namespace gr::coop::kernel
