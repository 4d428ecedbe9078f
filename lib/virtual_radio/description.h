// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>
#include <map>
#include <optional>

namespace gr::coop::virtual_radio {

constexpr double burst_rms = 0.2; //!< of full scale, as the nodes send

//! How a radio hears another.
struct path_description {
    int sender = -1; //!< none: the channel's interferers alone
    double gain = 1;
    //! Without one the path is a cable. It acts on the network's band around `frequency`.
    std::optional<kernel::channel_settings> channel;
    double frequency = 0;
    //! The path exists only if just one of its two radios both receives and sends.
    bool needs_one_relay = false;
};

/*!
 * One virtual radio. `numbers` has, with times in true seconds:
 *
 *   ppm                error of the oscillator, which drives sample clock and carrier
 *   tx_gain, rx_gain   the reference gains in dB, at which the paths' gains and the noise hold
 *   noise_density      per Hz, with the converter's own; or `noise`, the rms without it
 *   latency            how long before its time a host must hand a burst over
 *   delay              what the transmitter's filters add
 *   start              when the radio is switched on
 *   spur, spur_at      amplitude and frequency of a tone that the receiver hears
 *   paced              0 if time need never keep to the wall clock
 *   log                1 to write what happens to the file log<index>. A line that begins with
 *                      "misuse" is something that the real device would not have forgiven.
 *
 * A model's header lists any others.
 */
struct radio_description {
    std::string model;
    std::string folder;
    int index = 0;
    std::map<std::string, double> numbers;
    std::map<std::string, std::string> arguments; //!< as the real driver would have got them
    kernel::channel_settings transmitter;         //!< its tx_ settings, at the reference gain
    std::vector<path_description> paths;
};

} // namespace gr::coop::virtual_radio
