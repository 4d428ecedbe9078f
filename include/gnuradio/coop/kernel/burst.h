// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * One transmitter as a receiver hears it:
 *
 *   y[i] = gain * exp(j 2 pi cfo i / sps) * sum_n x[n] p(i / sps - n - delay)
 */
struct link_estimate {
    bool active = false; //!< on the air; the other members mean nothing if not
    std::complex<double> gain;
    double cfo = 0;   //!< cycles per symbol (OFDM: subcarrier spacings)
    double delay = 0; //!< symbols; positive is late
    //! The relay's own noise over its signal, per symbol. Negative where it is unknown.
    double relay_noise = -1;
};

//! A burst cut from a stream, with what is known about it.
struct burst {
    std::int64_t offset = 0; //!< stream index of the model's sample i = 0
    int lead = 0;            //!< samples[lead] is sample i = 0
    std::vector<sample> samples;
    std::vector<link_estimate> links; //!< one a relay; at a relay, one for the source
    double noise_var = 0;             //!< per sample, forwarded noise included
    int iterations = 0;               //!< that the estimator took
    //! Further estimates, in the scheme's own layout (OFDM: impulse responses).
    std::vector<sample> response;
    //! The links are true values, which a decoder must not refine.
    bool perfect = false;
};

//! What a relay found, and what it did about it.
struct relay_report {
    int relay = 0;
    std::int64_t offset = 0;  //!< input index of the burst's sample 0
    std::int64_t sent_at = 0; //!< output index of the forwarded burst's sample 0
    link_estimate link;
    double noise_var = 0;
    double amplification = 0; //!< amplitude gain from input to output; 0 if it decodes
    bool forwarded = false;
};

//! A frame's contents. The sequence number means nothing unless crc_ok.
struct frame {
    bool crc_ok = false;
    int sequence = 0;
    //! With a failed CRC, the whole payload field as it was decided.
    std::vector<std::uint8_t> payload;
};

struct decoded_burst {
    frame contents;
    std::vector<sample> symbols;      //!< equalised, unbiased, of unit mean energy
    std::vector<float> llrs;          //!< ln P(0) / P(1) of each bit on the air
    std::vector<link_estimate> links; //!< the burst's, or the decoder's better ones
    double noise_var = 0;
    int iterations = 0;
};

} // namespace gr::coop::kernel
