// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

/*!
 * A node's receive chain without a path. Its input has the antennas interleaved, as a
 * burst_finder's. It has no states.
 */
std::unique_ptr<channel> make_receiver(const channel_settings& radio);

} // namespace gr::coop::kernel
