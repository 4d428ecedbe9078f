// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/array_search.h"
#include "flood/reader.h"

namespace gr::coop::kernel {

/*!
 * Receives one slot of a flood, for a node that knows roughly when the slot begins.
 *
 * It keeps nothing from one slot to the next, so one object serves any number of nodes, in one
 * thread. With one antenna, a slot whose power is too little above the noise before it for
 * any frame to pass costs only the two sums.
 */
class flood_receiver
{
public:
    flood_receiver(const network& net,
                   flood_senders senders = flood_senders::all,
                   int antennas = 1);

    //! Samples of a slot that precede the time at which its burst's sample 0 is due.
    int before() const { return d_before; }
    //! Samples of a slot in all, for each antenna.
    int length() const { return d_length; }
    //! Samples by which the burst may be early or late: a quarter of the guard.
    int reach() const { return d_reach; }

    /*!
     * `heard` has a row of length() samples for each antenna, end to end, with the receiver's
     * noise in all of them. Returns whether a frame passed its CRC. The times in `result` count
     * from a row's first sample, and mean nothing otherwise.
     */
    bool receive(const_samples heard, flood_reception& result);

private:
    bool acquire_alone(const_samples heard, start_range range);
    bool acquire_with_array(sample_rows heard, start_range range);

    int d_antennas;
    int d_reach;
    int d_quiet;   //!< samples before the earliest burst, on which the noise is measured
    int d_symbols; //!< samples of the burst's training and data
    double d_least_rise;
    std::unique_ptr<acquirer> d_search;
    std::unique_ptr<array_search> d_array; //!< null with one antenna
    int d_before;
    int d_length;
    flood_reader d_reader;
    burst_copy d_found;
};

} // namespace gr::coop::kernel
