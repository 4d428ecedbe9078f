// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <functional>
#include <gnuradio/coop/kernel/simulate.h>

namespace gr::coop::kernel {

// The nodes of a simulation's air.
constexpr int source_node = 0;
constexpr int destination_node = 1;
constexpr int first_relay_node = 2;

//! A simulation's air, with a seed for each node and path.
struct seeded_links {
    seeded_links(const simulation& setup, const frame_timing& timing, std::uint64_t seed);

    air_settings air;
    double noise_var = 0; //!< at the destination
    // The same links, each as one channel. A first hop has its relay's noise.
    std::vector<channel_settings> first_hop;
    std::vector<channel_settings> second_hop;
    channel_settings direct;
};

//! A wait changes no error, so the simulation leaves it out. A selected relay shares no power.
network as_simulated(const simulation& setup);

//! What a relay hears per symbol in the long run, with its antennas combined: signal and noise.
double mean_power(const channel_settings& link);

//! Visits the true values of each frame in turn, as the link's channel will draw them.
void draw_states(channel_settings link,
                 int frames,
                 const std::function<void(const channel_state&)>& visit);

//! Points across the signal's band at which a link's gain is taken.
constexpr int band_points = 64;
using band_powers = std::array<double, band_points>;

//! |H(f)|^2 at each frame's start, as the link's channel will draw it, summed over the
//! antennas.
std::vector<band_powers> draw_powers(const channel_settings& link, int frames);

//! By frame, the relay k with the greatest min(SNR of hop 1, SNR of hop 2), over the band.
std::vector<int> best_relays(const seeded_links& links, int frames);

} // namespace gr::coop::kernel
