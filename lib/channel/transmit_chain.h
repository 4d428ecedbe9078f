// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

/*!
 * What a real transmitter does to a burst x, at the time t since it was keyed:
 *
 *   u = (x + leak) exp(-j 2 pi settling_hz settling_time exp(-t / settling_time))
 *   v = u / (1 + (|u|^2 / saturation)^2)^(1/4)
 *   y = v * clamp((t - late) / ramp, 0, 1)
 *
 * The second line is Rapp's solid-state amplifier with a smoothness of 2. The first sample that
 * is not zero keys the transmitter. It stays keyed for burst_length samples, since an OFDM
 * pilot has silences, and until 16 zeros have come in a row.
 */
class transmit_chain
{
public:
    //! The settings must be valid.
    explicit transmit_chain(const channel_settings& settings) { configure(settings); }

    void configure(const channel_settings& settings);
    //! Takes the next samples, in place.
    void apply(mutable_samples samples);
    //! The burst is over: the next one keys the transmitter anew.
    void unkey() { d_keyed = false; }

private:
    sample distorted(sample x) const;

    bool d_ideal = true;
    std::int64_t d_burst_length = 0;
    // In samples.
    double d_late = 0;
    double d_ramp = 0;
    double d_settling_time = 0;

    double d_settling_phase = 0; //!< rad, at keying
    float d_leak = 0;            //!< amplitude
    double d_saturation = 0;     //!< power; 0 is none

    bool d_keyed = false;
    std::int64_t d_age = 0;   //!< samples since keying
    std::int64_t d_zeros = 0; //!< in a row
};

} // namespace gr::coop::kernel
