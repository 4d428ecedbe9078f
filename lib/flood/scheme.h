// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

namespace gr::coop::kernel {

scheme flood_scheme();

} // namespace gr::coop::kernel
