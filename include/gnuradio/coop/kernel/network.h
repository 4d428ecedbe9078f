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
    std::string scheme = "dstbc";    //!< what the relays do; see list_schemes()
    int relays = 2;                  //!< 1 to 16
    std::string modulation = "qpsk"; //!< of the data
    int training_length = 80;        //!< symbols
    int data_length = 400;           //!< symbols
    int sps = 2;                     //!< samples per symbol
    double rolloff = 0.22;           //!< of the root-raised-cosine pulse
    std::string training = "qpsk";   //!< the training's alphabet, or "custom"
    //! For training "custom": the source's sequence, then each relay's.
    std::vector<std::vector<sample>> training_symbols;
    std::string code = "fft";           //!< dstbc's unitary matrices: fft or dense
    std::int64_t code_seed = 1;         //!< of training, matrices, scrambler and interleaver
    std::string fec = "none";           //!< error correction inside the frame
    std::string relay_gain = "average"; //!< unit power on average, or in each "burst"
    double max_delay = 4.5;             //!< symbols; relays may arrive twice this far apart
    double max_cfo = 0.5;               //!< the receivers' capture range, to either side
    int guard = 32;                     //!< symbols of quiet after each burst
    int turnaround = 0;     //!< symbols from hearing a burst's start to sending; 0 is one slot
    bool pipelined = false; //!< send further frames during a long turnaround
    std::string access = "simultaneous"; //!< or "slotted": each relay has its own slot
    int slot_guard = 0;                  //!< further symbols of quiet between slots

    // The OFDM schemes alone use these. Their symbols are single samples: sps is 1.
    int subcarriers = 0;                      //!< a power of two
    int prefix = 0;                           //!< samples
    double occupancy = 0;                     //!< the share of the subcarriers in use
    int pilots = 0;                           //!< subcarriers in each data block
    int pilot_blocks = 0;                     //!< ofdm-df: blocks of the Kronecker-delta pilot
    std::string relay_processing = "digital"; //!< ofdm-af: renews the prefix, or is "analog"

    bool direct = false;              //!< the destination also uses the source's own burst
    std::string relay_power = "each"; //!< has unit power, or all share it: "total"
    //! For code "custom": a square unitary matrix for each relay, row by row.
    std::vector<std::vector<sample>> code_matrices = {};
    std::string code_rate = "1/2"; //!< of the error correction
    int frames_per_turn = 1;       //!< that the source sends before the relays forward them

    // Floods alone use these.
    int hops = 0;     //!< the most slots that a frame travels
    int forwards = 1; //!< slots in a row in which a node sends each frame on
};

//! Throws std::invalid_argument if there is no such scheme.
network default_network(const std::string& scheme);

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const network& net);

//! What each text setting may be, by the setting's name.
std::map<std::string, std::vector<std::string>> network_choices();

/*!
 * Where things lie in a stream, in samples.
 *
 * A burst's sample 0 is where its power rises: the peak of its first symbol. The source
 * sends one turn of `frames` bursts a period, the first with sample 0 at `origin`. The frame
 * with sequence number q has place q % frames in its turn.
 */
struct frame_timing {
    int ramp = 0;                //!< samples that a burst has before its sample 0
    int burst = 0;               //!< whole length, ramp included
    int origin = 0;              //!< index of the source's sample 0 within a period
    std::int64_t period = 0;     //!< from one turn to the next
    std::int64_t turnaround = 0; //!< from the source's sample 0 to relay 0's
    //! Relay k sends k * slot later than relay 0. Zero unless access is slotted.
    std::int64_t slot = 0;
    //! Samples in which a carrier offset of 1 makes one cycle.
    int cfo_period = 0;
    //! The offsets on each hop over which the scheme's paper draws: within plus or minus.
    double first_hop_cfo = 0;
    double second_hop_cfo = 0;
    int frames = 1;           //!< in a turn
    std::int64_t spacing = 0; //!< between them; the period if there is only one

    // A source that fills every place. Frames and samples count from the first of a turn.
    std::int64_t start_of(std::int64_t frame) const
    {
        const std::int64_t place = (frame % frames + frames) % frames;
        return (frame - place) / frames * period + place * spacing;
    }
    //! Those that start before `samples`, and so the first that does not.
    std::int64_t frames_before(std::int64_t samples) const
    {
        const std::int64_t rest = (samples % period + period) % period;
        const std::int64_t places = (rest + spacing - 1) / spacing;
        return (samples - rest) / period * frames + (places < frames ? places : frames);
    }
    std::int64_t nearest_frame(std::int64_t samples) const
    {
        const std::int64_t next = frames_before(samples);
        return start_of(next) - samples <= samples - start_of(next - 1) ? next : next - 1;
    }
};

//! Validates `net` first.
frame_timing timing_of(const network& net);

} // namespace gr::coop::kernel
