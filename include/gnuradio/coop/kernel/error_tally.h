// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

//! Of the frames whose fate is known. Bits are payload bits.
struct error_counts {
    std::uint64_t frames = 0;
    std::uint64_t lost = 0;       //!< missed, or failed the CRC
    std::uint64_t missed = 0;     //!< never seen; half of their bits count as wrong
    std::uint64_t unexpected = 0; //!< passed the CRC, but were not sent or came twice
    std::uint64_t bits = 0;
    std::uint64_t bit_errors = 0;

    //! Each is 0 while there is nothing to count.
    double ber() const { return share(bit_errors, bits); }
    double fer() const { return share(lost, frames); }

private:
    static double share(std::uint64_t part, std::uint64_t whole)
    {
        return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
    }
};

/*!
 * Pairs received frames with sent ones, which keep their order. A frame that passed the CRC
 * is known by its sequence number; one that failed, by its likeness to a sent payload.
 */
class error_tally
{
public:
    //! A frame is missed once `most_in_flight` later ones have been sent.
    explicit error_tally(std::size_t most_in_flight) : d_most_in_flight(most_in_flight) {}

    void sent(frame contents);
    void received(frame contents);
    //! Forgets the frames that were sent last, up to `count` whose fate is still open.
    std::size_t withdraw(std::size_t count);
    //! Nothing more will arrive.
    void finish();

    const error_counts& counts() const { return d_counts; }

private:
    std::size_t find_likeness(const frame& failed) const;
    void give_up(std::size_t count);
    void score_oldest(std::uint64_t bit_errors, bool delivered);

    std::size_t d_most_in_flight;
    std::deque<frame> d_pending;
    std::deque<frame> d_unrecognised; //!< failed frames like none that was sent
    error_counts d_counts;
};

} // namespace gr::coop::kernel
