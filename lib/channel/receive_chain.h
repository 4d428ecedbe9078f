// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/antennas.h"
#include "channel/interference.h"

namespace gr::coop::kernel {

/*!
 * What a receiver does to the signal at each antenna, in this order: it adds noise and
 * interferers, steps its level, unbalances I and Q, adds DC, clips, quantises, and loses
 * samples. The antennas hear the same interferers, each from its direction.
 */
class receive_chain
{
public:
    //! The settings must be valid. Their seed gives the noise and the interferers.
    explicit receive_chain(const channel_settings& settings);
    receive_chain(const channel_settings& settings, std::uint64_t seed, std::uint64_t stream);

    //! Noise that is already drawn, up to 512 samples, stays as it is. So do the antennas.
    void configure(const channel_settings& settings);
    //! Lost samples become zeros, so that later ones keep their place.
    void fill_drops() { d_fills_drops = true; }

    //! Takes each antenna's next samples, in place. Returns how many are left, at the front.
    std::size_t apply(std::span<const mutable_samples> rows);
    //! For a receiver with one antenna.
    std::size_t apply(mutable_samples samples) { return apply(std::span(&samples, 1)); }

    //! For a caller that changes the settings at a given sample: draws up to there, no further.
    void draw_noise(int count);

private:
    struct antenna {
        generator random;
        sample_buffer noise = {}; //!< with the interferers
    };

    void add_noise(std::span<const mutable_samples> rows);
    std::size_t pass_front_end(mutable_samples samples) const;
    std::size_t drop(mutable_samples samples) const;

    channel_settings d_settings;
    std::vector<antenna> d_antennas;
    std::vector<interference> d_interference;
    std::size_t d_noise_used = 0;
    std::int64_t d_index = 0; //!< of the next sample, lost ones included
    bool d_fills_drops = false;
};

} // namespace gr::coop::kernel
