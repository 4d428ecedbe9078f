// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/schedule.h"
#include "core/scheme.h"

// A frame's copies as the library passes them on. Only its released interfaces lay them flat.
namespace gr::coop::kernel {

using typed_finder = finder_of<typed_burst>;

//! As the public `decoder`. One object serves one thread at a time.
class typed_decoder
{
public:
    virtual ~typed_decoder() = default;
    virtual void decode(const typed_burst& received, decoded_burst& result) = 0;

    // Both of these take the burst and the result of the last decode().
    virtual void measure(const typed_burst& /*received*/, decoded_burst& result)
    {
        result.figures.assign(result.links.size(), {});
    }
    virtual void refine_symbols(const typed_burst& /*received*/, decoded_burst& /*result*/) {}
};

//! Whether any of its links is on the air.
bool was_heard(const burst_copy& copy);

//! How far a copy stands out of what its estimate leaves unexplained.
double snr_of(const burst_copy& copy);

//! The place of the strongest active link; 0 if there is none.
std::size_t strongest_link(const burst_copy& copy);

/*!
 * Gives each link of a copy from `slot` its sender, and silences those that have none. A lone
 * sender gets the strongest link, since not every scheme's relays can be told apart.
 */
void name_links(const time_slot& slot, burst_copy& copy);

//! Where `sender` stands in schedule::links().
std::size_t place_of(std::span<const int> senders, int sender);

//! The first copy that has links, whose noise is reported as the frame's.
const burst_copy& leading_copy(const typed_burst& frame);

//! The estimator's, over all copies.
int iterations_of(const typed_burst& frame);

//! Refuses a copy whose samples or links do not match its number of rows.
void require_whole_rows(const burst_copy& copy);

} // namespace gr::coop::kernel
