// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>
#include <limits>
#include <memory>

namespace gr::coop::kernel {

//! Names a node. A relay's name is its index, from 0.
namespace node_id {
constexpr int source = -1;
constexpr int destination = -2;
constexpr int unknown = -3;
} // namespace node_id

//! That a node may receive with.
constexpr int most_antennas = 4;

//! A link's echoes. Tap m arrives first + m * spacing symbols after the burst's sample 0.
struct impulse_response {
    double first = 0;              //!< symbols
    double spacing = 1;            //!< symbols
    std::vector<sample> taps = {}; //!< with the carrier's phase at sample 0
    double delay_spread = 0;       //!< rms, in symbols; 0 where it was not measured

    double delay_of(std::size_t tap) const
    {
        return first + spacing * static_cast<double>(tap);
    }
};

//! How a link changes within a burst. Only perfect knowledge has this.
struct link_motion {
    //! A factor for each symbol, or none: phase noise, and a flat link's fading.
    std::vector<sample> gains;
    //! None, or 2 to 7 responses at equal steps from the first symbol to the last.
    std::vector<impulse_response> responses;
};

//! What a link has at a further antenna besides a gain. The members are link_estimate's.
struct antenna_path {
    double delay = 0; //!< differs from the link's only as the mean of other echoes
    impulse_response response = {};
    std::shared_ptr<const link_motion> motion = {};
};

/*!
 * One transmitter as a receiver hears it. A flat link has no taps, and stands for the one that
 * `gain` and `delay` describe:
 *
 *   y[i] = gain * exp(j 2 pi cfo i / sps) * sum_n x[n] p(i / sps - n - delay)
 *
 * A link with echoes is the sum of that over its response's taps. Its `gain` and `delay` then
 * only sum the response up: the root of its energy, and its mean delay.
 */
struct link_estimate {
    bool active = false;       //!< on the air; the other members mean nothing if not
    std::complex<double> gain; //!< amplitude, with the carrier's phase at sample 0
    double cfo = 0;            //!< cycles per symbol (OFDM: subcarrier spacings)
    double delay = 0;          //!< symbols; positive is late
    //! The relay's own noise over its signal, per symbol. Negative where it is unknown.
    double relay_noise = -1;
    impulse_response response = {};
    //! Symbols by which the delay grows with each symbol: the sample clocks' difference.
    double clock_error = 0;
    std::shared_ptr<const link_motion> motion = {};
    //! Who sent it: see node_id. Where a flat burst is given, its place in the list counts.
    int sender = node_id::unknown;
    //! At the antennas after the first, which share the carrier and the delay.
    std::vector<std::complex<double>> further_gains = {};
    //! As many as further_gains, or none if the link is flat and still at those antennas.
    std::vector<antenna_path> further_paths = {};
    //! Where `cfo` is a mean over earlier bursts too, its standard deviation. Otherwise 0.
    double cfo_deviation = 0;

    std::complex<double> gain_at(int antenna) const
    {
        return antenna == 0 ? gain : further_gains.at(antenna - 1);
    }

    //! |gain|^2, summed over the antennas.
    double power() const
    {
        double sum = std::norm(gain);
        for (const std::complex<double>& further : further_gains)
            sum += std::norm(further);
        return sum;
    }
};

//! How a node with several antennas heard a burst. All is empty for a node with one.
struct array_report {
    //! By antenna: the links' power a symbol, over that antenna's noise and jammers.
    std::vector<double> snr_db = {};
    //! Row r of the copy is the sum over a of weights[r * antennas + a] times antenna a.
    std::vector<sample> weights = {};
    //! E[y_a conj(y_b)] of the noise and jammers, per sample, at [a * antennas + b].
    std::vector<sample> covariance = {};
    //! Per sample and antenna, of noise that the antennas share. 0 if they share none.
    double jammer_power = 0;
};

//! The sources of a copy's noise, where its estimator tells them apart (ofdm-af).
struct noise_parts {
    double own = 0;                          //!< the receiver's, per sample
    double forwarded = 0;                    //!< the relay's, per sample as the relay sends it
    impulse_response forwarded_through = {}; //!< the second hop, which colours that
    double phase = 0;                        //!< Wiener phase noise, rad^2 a sample
};

/*!
 * The part of a stream that holds a frame, and the links that were heard in it.
 *
 * A finder mixes its antennas into rows whose noise is independent and equally strong, with
 * the strongest beam in row 0, and leaves out rows that hold no signal. The links' gains, the
 * noise and `antennas` then describe those rows, and `array` the antennas themselves.
 */
struct burst_copy {
    std::int64_t offset = 0;          //!< stream index of the model's sample i = 0
    int lead = 0;                     //!< samples[lead] is sample i = 0
    std::vector<sample> samples;      //!< a row for each antenna, end to end
    std::vector<link_estimate> links; //!< one for each training that the receiver looked for
    double noise_var = 0;             //!< per sample, forwarded noise included
    noise_parts noise;
    int iterations = 0; //!< that the estimator took
    //! The links are true values, which a decoder must not refine.
    bool perfect = false;
    //! The receiver's own noise per sample, between bursts. Negative where it is unknown.
    double noise_floor = -1;
    int antennas = 1; //!< rows of `samples`
    array_report array = {};

    const_samples samples_at(int antenna) const
    {
        const std::size_t length = samples.size() / static_cast<std::size_t>(antennas);
        return const_samples(samples).subspan(static_cast<std::size_t>(antenna) * length,
                                              length);
    }
};

/*!
 * All that was heard of a frame: a copy for each of the relays' slots, and then one for the
 * source's if the destination listens to it. A slot in which nobody was heard has no links.
 */
struct typed_burst {
    std::int64_t offset = 0; //!< of the copy that was heard first
    std::vector<burst_copy> copies;
    bool placed = true; //!< each copy's own offset is known
};

/*!
 * A typed_burst laid flat, as the public kernels and PDUs pass it on. split_copies() and
 * join_copies() convert between the two.
 *
 * With slotted access, `samples` has one equally long part for each slot, and links[k]
 * describes part k, whose own sample 0 lies `lead` into it.
 */
struct burst {
    std::int64_t offset = 0; //!< stream index of the model's sample i = 0
    int lead = 0;            //!< samples[lead] is sample i = 0
    std::vector<sample> samples;
    std::vector<link_estimate> links; //!< one a relay; at a relay, one for the source
    double noise_var = 0;             //!< per sample, forwarded noise included
    int iterations = 0;               //!< that the estimator took
    /*!
     * OFDM's impulse responses and noises, packed as docs/ofdm.md says. With slotted access
     * there is a part for each slot, led by (noise variance, the link's index in its copy).
     */
    std::vector<sample> response;
    //! The links are true values, which a decoder must not refine.
    bool perfect = false;
    //! The receiver's own noise per sample, between bursts. Negative where it is unknown.
    double noise_floor = -1;
    //! Each copy's own `offset`, where a frame has several. Empty where they are unknown.
    std::vector<std::int64_t> copy_offsets = {};
    //! `samples` has so many rows, end to end, each laid out as above. See burst_copy.
    int antennas = 1;
    std::vector<array_report> arrays = {}; //!< by copy; none from a node with one antenna
};

//! A frame's contents. The sequence number means nothing unless crc_ok.
struct frame {
    bool crc_ok = false;
    int sequence = 0; //!< counts modulo 65536
    //! With a failed CRC, the whole payload field as it was decided.
    std::vector<std::uint8_t> payload;
    int origin = node_id::source; //!< of a flood: the node that started it
    int hop = 0;                  //!< of a flood: slots since its first burst
};

//! What a relay found, and what it did about it.
struct relay_report {
    int relay = 0;            //!< its index, from 0
    std::int64_t offset = 0;  //!< input index of the burst's sample 0
    std::int64_t sent_at = 0; //!< output index of the forwarded burst's sample 0
    link_estimate link;       //!< the first hop
    double noise_var = 0;     //!< the relay's own, per sample
    double amplification = 0; //!< amplitude gain from input to output; 0 if it decodes
    bool forwarded = false;   //!< false if it stayed silent
    array_report array = {};  //!< `link` and `noise_var` are those of its antennas combined
    frame contents = {};      //!< what a flood's node decoded; other relays do not say
    double began = 0;         //!< with those: the input time of the flood's first burst
};

//! What is measured of a link in one frame. docs/measurements.md defines each figure.
struct link_figures {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    double snr_db = unknown;            //!< against all the noise in the link's band
    double first_hop_snr_db = unknown;  //!< against the noise that its own relay forwards
    double second_hop_snr_db = unknown; //!< against the destination's own noise
    double relative_delay = unknown;    //!< symbols after the first link
    double schedule_delay = unknown;    //!< symbols after its place in the stream's periods
};

//! What a decoder made of a burst.
struct decoded_burst {
    frame contents;
    std::vector<sample> symbols;            //!< equalised, unbiased, of unit mean energy
    std::vector<float> llrs;                //!< ln P(0) / P(1) of each bit on the air
    std::vector<link_estimate> links;       //!< the burst's, or the decoder's better ones
    double noise_var = 0;                   //!< per sample, forwarded noise included
    int iterations = 0;                     //!< that the decoder took
    std::vector<link_figures> figures = {}; //!< by link; only decoder::measure() fills them
};

} // namespace gr::coop::kernel
