// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>

// Where a link's paths come from, before they fade.
namespace gr::coop::kernel {

std::vector<std::string> profile_names();

//! Whether the paths are the settings' `taps`, a sample apart.
bool has_sample_spaced_paths(const channel_settings& settings);

/*!
 * The paths of `taps`, `paths` or `profile`, each with its rms gain. A profile's powers sum
 * to 1. Throws std::invalid_argument if the profile is unknown or lacks a setting.
 */
std::vector<channel_path> mean_paths(const channel_settings& settings);

//! One of the settings' `responses`, with a path for each tap.
std::vector<channel_path> measured_paths(const channel_settings& settings, std::size_t index);

//! The power that these paths pass of a signal with unit power.
double power_in_band(const channel_settings& settings, std::span<const channel_path> paths);

//! The same for each of the settings' `responses`.
std::vector<double> measured_powers(const channel_settings& settings);

} // namespace gr::coop::kernel
