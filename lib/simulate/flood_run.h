// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "flood/reader.h"
#include <gnuradio/coop/kernel/air.h>

// Floods over a network of any size, slot by slot. Only the slots in which a node that lacks
// the frame has a sender in range go through the air, so the cost follows the links.
namespace gr::coop::kernel {

struct flood_link {
    int from = 0;
    int to = 0;
    double gain = 0; //!< rms
};

struct flood_network {
    network net;
    air_node node;         //!< every node's chains. Its ppm is the oscillators' tolerance
    channel_settings path; //!< every link's, before its own gain
    double carrier_frequency = 0;
    std::vector<int> signatures; //!< by node
    std::vector<flood_link> links;
    int origin = 0; //!< the node that starts each flood
};

struct flood_outcome {
    static constexpr int unreached = -1;

    //! By node: the slots that had passed when it had the frame. 0 for the origin.
    std::vector<int> slots_taken;
    //! By node: when the flood began as that node reckons it, less the truth, in symbols.
    std::vector<double> time_errors;
    int transmissions = 0;
};

/*!
 * Each flood draws the oscillators, the clocks' zeros and each link's fading, which then holds
 * for all its slots. A seed gives both kinds of receiver the same draws and the same noise.
 * Throws std::invalid_argument for a bad setting.
 */
std::vector<flood_outcome>
run_floods(const flood_network& setup, flood_senders senders, std::uint64_t seed, int floods);

} // namespace gr::coop::kernel
