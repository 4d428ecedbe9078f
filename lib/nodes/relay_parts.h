// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! As the public timing_corrector, for a copy.
using copy_corrector =
    std::function<void(const burst_copy& heard, mutable_samples field, relay_report& report)>;

copy_corrector make_copy_corrector(const network& net);

} // namespace gr::coop::kernel
