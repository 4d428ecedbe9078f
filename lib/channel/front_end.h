// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

/*!
 * Applies the receiver's faults in place to samples that start at index `first`. Returns how
 * many are left, at the front, once the dropped ones are gone.
 */
std::size_t
apply_front_end(const channel_settings& settings, std::int64_t first, mutable_samples samples);

} // namespace gr::coop::kernel
