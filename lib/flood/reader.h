// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"

namespace gr::coop::kernel {

//! Whom a flood's receiver listens to.
enum class flood_senders {
    all,       //!< it adds their powers
    strongest, //!< the others are noise to it, as to an ordinary radio: the baseline
};

//! What a node made of one burst.
struct flood_reception {
    frame contents;
    //! The burst's sample 0, in samples: the senders' times, weighted by their powers.
    double arrival = 0;
    //! By signature, against `offset`. Those that were heard and used are active.
    std::vector<link_estimate> links;
    std::int64_t offset = 0;
    double noise_var = 0; //!< per sample
};

//! Decodes and times the bursts that an acquirer finds. It keeps nothing between them.
class flood_reader
{
public:
    explicit flood_reader(const network& net, flood_senders senders = flood_senders::all);

    //! Returns whether the CRC passed. The times count as heard.offset does.
    bool read(const burst_copy& heard, flood_reception& result);

private:
    const burst_copy& strongest_alone(const burst_copy& heard);

    int d_sps;
    flood_senders d_senders;
    std::unique_ptr<copy_decoder> d_decoder;
    burst_copy d_captured;
    decoded_burst d_decoded;
};

//! Symbols: the active links' delays, weighted by their powers, since a weak one's is unsure.
double common_delay(std::span<const link_estimate> links);

//! The place of the strongest active link; 0 if there is none.
std::size_t strongest_sender(std::span<const link_estimate> links);

} // namespace gr::coop::kernel
