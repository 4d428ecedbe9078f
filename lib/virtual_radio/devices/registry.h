// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/description.h"

namespace gr::coop::virtual_radio {

//! Lets SoapySDR find this radio, in this process, by the arguments that are returned.
std::string plug_in(const radio_description& description);

//! From now on SoapySDR loads no driver of a real radio. `own_library` is this code's file.
void exclude_real_drivers(const std::string& own_library);

} // namespace gr::coop::virtual_radio
