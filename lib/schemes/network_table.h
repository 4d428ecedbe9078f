// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/setting_table.h"
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

using network_setting = setting<network, std::vector<std::vector<sample>>>;

//! A row for each member of `network`, in the order of coop.Network's fields.
const std::vector<network_setting>& network_table();

//! The schemes that use a setting, or none if it is common to all.
std::vector<std::string> schemes_with(const std::string& setting_name);

} // namespace gr::coop::kernel
