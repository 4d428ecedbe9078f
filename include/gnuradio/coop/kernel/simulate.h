// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/air.h>
#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/channel.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! One curve of a simulation. All of them see the same payloads, channels and noise.
struct receiver_choice {
    algorithm estimator;
    algorithm decoder;
    //! Relays and destination are given the true links, and where each burst is.
    bool perfect = false;
};

/*!
 * A whole network on streams, as a flowgraph would run it but without the scheduler. The
 * simulation sets each channel's seed, block_length, sps and cfo_period. A sample clock's error
 * acts within each frame, and the silence between frames takes up what it has slipped.
 */
struct simulation {
    network net;
    std::vector<channel_settings> first_hop;  //!< one a relay, with the relay's noise
    std::vector<channel_settings> second_hop; //!< one a relay, without noise
    double noise_var = 0;                     //!< at the destination
    std::vector<receiver_choice> receivers;
    //! From the source to the destination, without noise; used with net.direct or no relays.
    channel_settings direct = {};
    /*!
     * In each frame only the relay whose weaker hop is strongest sends, at full power. The
     * choice knows every hop's true SNR beforehand, and costs no time.
     */
    bool best_relay = false;
    /*!
     * If it has nodes, it takes the place of first_hop, second_hop, noise_var and direct. Its
     * nodes are the source, the destination and then the relays.
     */
    air_settings air = {};
};

struct frame_score {
    bool found = false;           //!< false: missed, and half of its bits count as wrong
    bool delivered = false;       //!< passed the CRC with the right payload
    int bit_errors = 0;           //!< in the payload
    int estimator_iterations = 0; //!< as in burst::iterations
    int decoder_iterations = 0;   //!< as in decoded_burst::iterations
};

struct simulation_result {
    int bits_per_frame = 0;                       //!< of payload
    std::vector<std::vector<frame_score>> scores; //!< by receiver, then by frame
    /*!
     * By frame: a symbol's SNR if all others were known, from the true links; where it varies,
     * the one that errs as often. Empty without a perfect receiver, or if the scheme has no
     * such bound.
     */
    std::vector<double> matched_filter_snr;
};

//! Sends `frames` full frames in a row. The result depends on the arguments alone.
simulation_result simulate(const simulation& setup, std::uint64_t seed, int frames);

} // namespace gr::coop::kernel
