// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include <array>
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

/*!
 * The gain of each path over time: drawn for each block, or with Doppler a sum of sinusoids
 * that follows Clarke's model. Only the first path has a Rician direct part.
 *
 * Each antenna has one of these. With independent draws w and the correlation c, what is
 * scattered to antenna a is  s_a = c s_(a-1) + sqrt(1 - c^2) w_a,  from  s_0 = w_0.
 */
class fading
{
public:
    explicit fading(int antenna = 0) : d_antenna(antenna) {}

    //! Call first, and when the settings change.
    void configure(const channel_settings& settings);
    //! Call at the start of each block, and after configure(). `number` counts the
    //! draws. All antennas get the generator in the same state.
    void draw(const channel_settings& settings, std::int64_t number, generator block_random);

    bool moves() const { return d_doppler > 0; }
    //! Moves on by this many samples.
    void advance(int samples);

    //! By path, in symbols.
    const std::vector<double>& delays() const { return d_delays; }
    //! By path, with the settings' gain and path loss.
    const std::vector<sample>& gains() const { return d_gains; }

private:
    static constexpr int rays = 32;
    struct ray {
        std::complex<double> phasor;
        double shift;                  //!< over the largest Doppler shift
        std::complex<double> rotation; //!< in d_step samples
    };

    void draw_paths(const channel_settings& settings, std::int64_t number, generator& random);
    void draw_response(const channel_settings& settings, generator& random);
    std::complex<double> gain_of(std::size_t path) const;

    int d_antenna;
    std::vector<double> d_mix; //!< the weights of w_0 to w_a in s_a
    std::vector<channel_path> d_mean_paths;
    std::vector<double> d_measured_powers;
    double d_mean_measured_power = 0;
    std::complex<double> d_level; //!< gain, path loss and direction
    double d_doppler = 0;         //!< cycles a sample
    int d_step = 0;

    std::vector<double> d_delays;
    std::vector<std::complex<double>> d_direct;
    std::vector<std::complex<double>> d_scattered; //!< by path: multiplies its sum of rays
    std::vector<std::array<ray, rays>> d_rays;     //!< by path, and then as d_mix
    std::vector<sample> d_gains;
};

} // namespace gr::coop::kernel
