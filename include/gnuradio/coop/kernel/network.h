// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * The settings that all nodes share. Python's coop.Network documents each one.
 *
 * Times are in symbols of `sps` samples. Carrier offsets are in cycles per symbol, or in
 * subcarrier spacings for OFDM. Start from default_network(), because some defaults depend
 * on the scheme.
 */
struct network {
    std::string scheme = "dstbc";
    int relays = 2;
    std::string modulation = "qpsk";
    int training_length = 80;
    int data_length = 400;
    int sps = 2;
    double rolloff = 0.22;
    std::string training = "qpsk";
    //! For training "custom": the source's sequence, then each relay's.
    std::vector<std::vector<sample>> training_symbols;
    std::string code = "fft";
    std::int64_t code_seed = 1;
    std::string fec = "none";
    std::string relay_gain = "average";
    double max_delay = 4.5;
    double max_cfo = 0.5;
    int guard = 32;
    int turnaround = 0;
    bool pipelined = false;
    std::string access = "simultaneous";
    int slot_guard = 0;

    // The OFDM schemes alone use these. Their symbols are single samples: sps is 1.
    int subcarriers = 0;
    int prefix = 0;
    double occupancy = 0;
    int pilots = 0;
    int pilot_blocks = 0;
    std::string relay_processing = "digital";
};

network default_network(const std::string& scheme);

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const network& net);

//! What each text setting may be, by the setting's name.
std::map<std::string, std::vector<std::string>> network_choices();

/*!
 * Where things lie in a stream, in samples.
 *
 * A burst's sample 0 is where its power rises: the peak of its first symbol. The source
 * sends one burst a period, with sample 0 at `origin`.
 */
struct frame_timing {
    int ramp = 0;  //!< samples that a burst has before its sample 0
    int burst = 0; //!< whole length, ramp included
    int origin = 0;
    std::int64_t period = 0;
    std::int64_t turnaround = 0;
    //! Relay k sends k * slot later than relay 0. Zero unless access is slotted.
    std::int64_t slot = 0;
    //! Samples in which a carrier offset of 1 turns once.
    int cfo_period = 0;
    //! The offsets on each hop over which the scheme's paper draws: within plus or minus.
    double first_hop_cfo = 0;
    double second_hop_cfo = 0;
};

frame_timing timing_of(const network& net);

} // namespace gr::coop::kernel
