// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include <array>
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

/*!
 * The gain of each tap over time: drawn for each block, or with Doppler a sum of sinusoids
 * that follows Clarke's model. Only the first tap has a Rician direct path.
 */
class fading
{
public:
    //! Call at the start of each block, and when the settings change.
    void configure(const channel_settings& settings, generator& block_random);

    //! Moves on by this many samples.
    void advance(int samples);

    //! With the settings' gain, path loss and taps.
    const std::vector<sample>& taps() const { return d_taps; }

private:
    static constexpr int rays = 32;
    struct ray {
        std::complex<double> phasor;
        double shift; //!< over the largest Doppler shift
    };

    void evaluate();

    std::vector<std::complex<double>> d_direct;
    std::vector<std::complex<double>> d_scattered; //!< by tap: multiplies its sum of rays
    std::vector<std::array<ray, rays>> d_rays;
    std::vector<sample> d_taps;
    double d_doppler = 0; //!< cycles a sample
};

} // namespace gr::coop::kernel
