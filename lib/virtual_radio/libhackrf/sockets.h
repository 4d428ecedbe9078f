// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/description.h"

namespace gr::coop::virtual_radio {

//! Lets the virtual libhackrf find this radio, in this process. Returns its serial.
std::string attach_hackrf(const radio_description& description);

/*!
 * Lets it find this radio in any program whose GR_COOP_AIR names the radio's folder, by a file
 * there. The file holds only cables. Returns the serial.
 */
std::string attach_hackrf_for_all(const radio_description& description);

//! By serial.
std::map<std::string, radio_description> attached_hackrfs();

} // namespace gr::coop::virtual_radio
