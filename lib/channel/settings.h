// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/setting_table.h"
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

using channel_setting = setting<channel_settings,
                                std::complex<double>,
                                std::optional<double>,
                                std::vector<sample>,
                                std::vector<std::vector<sample>>,
                                std::vector<channel_path>,
                                std::vector<interferer>>;

// A setting's tab also says where it acts: the first two belong to a node, the rest to a path.
constexpr const char* transmitter_tab = "Transmitter";
constexpr const char* front_end_tab = "Front end";

/*!
 * A row for each of the channel's settings. The range of a complex one is that of its
 * magnitude. A row without a label follows from the network, and is in no dialog.
 */
const std::vector<channel_setting>& channel_table();

} // namespace gr::coop::kernel
