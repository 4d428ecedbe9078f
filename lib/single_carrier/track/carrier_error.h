// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fast_math.h"

// How far a carrier offset from `length` training symbols may be off, in cycles a symbol.
namespace gr::coop::kernel {

//! Behind a matched filter the noise is 1 to 2 times the mean over all samples.
constexpr double in_band_noise = 1.3;

//! From noise: the Cramer-Rao bound's root.
inline double carrier_deviation(double snr, double length)
{
    return std::sqrt(1.5 / (snr * length * length * length)) / pi;
}

//! The Wiener phase noise that searches allow for, in rad^2 a symbol: a low-cost radio's.
constexpr double likely_phase_noise = 1.5e-4;

//! From that phase noise: the slope of a line fitted to a random walk.
inline double wander_deviation(double length)
{
    return std::sqrt(1.2 * likely_phase_noise / length) / two_pi;
}

} // namespace gr::coop::kernel
