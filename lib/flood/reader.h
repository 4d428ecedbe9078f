// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "flood/capture.h"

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
    int d_sps;
    std::unique_ptr<capture> d_capture; //!< null if all senders count
    std::unique_ptr<copy_decoder> d_decoder;
    decoded_burst d_decoded;
};

//! Symbols: the active links' delays, weighted by their powers, since a weak one's is unsure.
double common_delay(std::span<const link_estimate> links);

} // namespace gr::coop::kernel
