// SPDX-License-Identifier: GPL-3.0-or-later
#include "sequence_gaps.h"

#include "core/schedule.h"
#include <algorithm>
#include <bit>
#include <cmath>

namespace gr::coop {
namespace {

//! Between two sample clocks. Cheap receivers are off by up to 100 ppm.
constexpr double clock_tolerance = 2e-4;
//! Of a source's restarts, one in 64 comes this shortly before a wrap and is taken for a gap.
constexpr int longest_gap_without_rhythm = 1024;
//! A random number comes this close to a given one once in 480 times.
constexpr int most_wrong_sequence_bits = 2;
//! Frames. Off the rhythm only a number this near, and without errors, is accepted.
constexpr int nearest_numbers = 4;

int steps_between(const heard_frame& earlier, const heard_frame& later)
{
    return (later.sequence - earlier.sequence) & (sequence_gaps::modulus - 1);
}

} // namespace

sequence_gaps::sequence_gaps(const kernel::network& net)
    : d_timing(kernel::timing_of(net)),
      d_jitter(kernel::schedule_of(net).spread(d_timing) +
               std::llround((2 * net.max_delay + 2) * net.sps))
{
}

std::int64_t sequence_gaps::into_turn(const heard_frame& frame) const
{
    return frame.sequence % d_timing.frames * d_timing.spacing;
}

double sequence_gaps::places_between(const heard_frame& earlier, const heard_frame& later) const
{
    const std::int64_t within = into_turn(later) - into_turn(earlier);
    const double turns = static_cast<double>(later.offset - earlier.offset - within) /
                         static_cast<double>(d_timing.period);
    return turns * d_timing.frames + later.sequence % d_timing.frames -
           earlier.sequence % d_timing.frames;
}

std::int64_t sequence_gaps::before(const heard_frame& first) const
{
    const std::int64_t stream_start = into_turn(first) - (first.offset - d_timing.ramp);
    return std::clamp<std::int64_t>(first.sequence % d_timing.frames -
                                        d_timing.frames_before(stream_start),
                                    0, first.sequence);
}

sequence_gaps::gap sequence_gaps::between(const heard_frame& earlier,
                                          const heard_frame& later) const
{
    const int skipped = (steps_between(earlier, later) + modulus - 1) % modulus;
    const double room = places_between(earlier, later) - 1;
    const double tolerance =
        clock_tolerance * std::abs(room) +
        static_cast<double>(d_jitter * d_timing.frames) / static_cast<double>(d_timing.period);

    const std::int64_t wraps = std::max(0LL, std::llround((room - skipped) / modulus));
    const std::int64_t in_rhythm = skipped + wraps * modulus;
    if (std::abs(room - static_cast<double>(in_rhythm)) <= tolerance)
        return {.frames = in_rhythm};

    // Samples that a radio dropped shorten the time, so a step forward needs no room.
    const bool wrapped = later.sequence <= earlier.sequence;
    const bool fits = skipped <= room + tolerance;
    if (!wrapped || skipped <= (fits ? longest_gap_without_rhythm : later.sequence))
        return {.frames = skipped};
    const auto most = static_cast<std::int64_t>(std::max(0.0, room + tolerance));
    return {.frames = std::min<std::int64_t>(later.sequence, most), .restarted = true};
}

int sequence_gaps::recognise(const heard_frame& earlier, const heard_frame& failed) const
{
    const std::int64_t time = into_turn(earlier) + failed.offset - earlier.offset;
    const std::int64_t nearest = d_timing.nearest_frame(time);
    const std::int64_t places = nearest - earlier.sequence % d_timing.frames;
    const std::int64_t off_rhythm = time - d_timing.start_of(nearest);
    if (places > 0 && places < modulus && std::abs(off_rhythm) <= d_jitter) {
        const auto due = static_cast<unsigned>((earlier.sequence + places) % modulus);
        if (std::popcount(due ^ static_cast<unsigned>(failed.sequence)) <=
            most_wrong_sequence_bits)
            return static_cast<int>(places);
    }
    const int steps = steps_between(earlier, failed);
    return steps <= std::min<std::int64_t>(nearest_numbers, places) ? steps : 0;
}

} // namespace gr::coop
