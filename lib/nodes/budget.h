// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! Whether this decoder can spend less than its full effort.
bool takes_budget(const network& net, const algorithm& choice);

} // namespace gr::coop::kernel
