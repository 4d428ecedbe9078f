// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulate/network_run.h"

namespace gr::coop::kernel {

//! A frame as the destination hears it, with all that is true of it.
struct labelled_frame {
    //! By copy. Sample 0 is where its burst would start if no link had a delay.
    std::vector<burst_copy> heard;
    std::vector<sample> symbols; //!< the source's data
    std::vector<std::uint8_t> payload;
};

/*!
 * The frames that simulate() gives to a perfect receiver: the relays know their links, so the
 * end-to-end links are exact. Refuses OFDM. Without `payloads`, each frame's is random.
 */
std::vector<labelled_frame> labelled_frames(const simulation& setup,
                                            const rule_maker& relay,
                                            std::vector<std::vector<std::uint8_t>> payloads,
                                            std::uint64_t seed,
                                            int frames);

} // namespace gr::coop::kernel
