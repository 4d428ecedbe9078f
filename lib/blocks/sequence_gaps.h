// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

//! A frame as a destination heard it.
struct heard_frame {
    int sequence = 0;
    std::int64_t offset = 0; //!< samples
};

/*!
 * How many frames a source sent between two that arrived.
 *
 * A source numbers its frames from 0, modulo 65536, and sends each in its place of a turn. So
 * the numbers give a gap modulo 65536, and the time that passed bounds it. A source that kept
 * its rhythm has filled that time, which settles the number of wraps. Otherwise it paused or
 * began again, and the gap is the least that explains the numbers.
 */
class sequence_gaps
{
public:
    static constexpr int modulus = 1 << 16;
    struct gap {
        std::int64_t frames = 0;
        bool restarted = false;
    };

    explicit sequence_gaps(const kernel::network& net);

    //! Before the first frame: those that were due while the stream ran.
    std::int64_t before(const heard_frame& first) const;
    gap between(const heard_frame& earlier, const heard_frame& later) const;
    /*!
     * Whether a burst that failed its CRC is a later frame of the same source, by its time and
     * the number that it seems to bear. Returns how many frames later, or 0 for a stranger.
     */
    int recognise(const heard_frame& earlier, const heard_frame& failed) const;

private:
    //! Samples from the first place of its turn to the frame's own.
    std::int64_t into_turn(const heard_frame& frame) const;
    //! The places from one frame to the other, if the source kept its rhythm.
    double places_between(const heard_frame& earlier, const heard_frame& later) const;

    kernel::frame_timing d_timing;
    std::int64_t d_jitter; //!< samples by which a frame's first copy may be late
};

} // namespace gr::coop
