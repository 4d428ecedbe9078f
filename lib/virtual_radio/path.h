// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/description.h"
#include "virtual_radio/transmission_log.h"

namespace gr::coop::virtual_radio {

//! What a radio hears of one other: by a cable, or through the channel that simulations use.
class path
{
public:
    path(const path_description& description,
         const std::string& folder,
         timeline& shared,
         int receiver);

    //! Whether the sender has said all that decides the output until `end`.
    bool is_known_until(double end, double rate, double latency) const;
    //! A cable reaches all through a splitter. A channel begins anew if the number changes.
    void set_antennas(int count);
    //! False if there was nothing to add.
    bool add_to(mutable_samples out, placement where, std::complex<double> gain, int antenna);

private:
    bool exists() const;
    void run_channel(double start, double end);

    path_description d_description;
    const radio_state& d_receiver;
    const radio_state* d_sender = nullptr;
    std::optional<transmission_log> d_log;
    segment_sampler d_sent;

    std::unique_ptr<kernel::channel> d_channel;
    double d_rate = 0;         //!< the channel's
    double d_lookahead = 0;    //!< seconds of input that it needs beyond its output
    std::int64_t d_pushed = 0; //!< in its samples since true time 0
    std::int64_t d_pulled = 0;
    std::vector<sample> d_input;
    std::vector<segment_sampler> d_faded; //!< by antenna
};

} // namespace gr::coop::virtual_radio
