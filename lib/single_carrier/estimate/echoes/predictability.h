// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse.h"
#include "dsp/toeplitz.h"

namespace gr::coop::kernel {

/*!
 * Measures how well a signal's symbols follow from the few before them, behind the matched
 * filter. A pseudo-random training's do not. A narrow signal's do, such as a remote control's.
 *
 * With the power P of n symbols, and the power P' that the best linear prediction leaves, it is
 * n ln(P / P'): the log of the odds of an autoregressive process against white noise.
 */
class predictability
{
public:
    //! Symbols that a prediction uses. Noise scores about this much.
    static constexpr int order = 4;

    predictability(int sps, double rolloff) : d_pulse(sps, rolloff) {}

    double of(const_samples samples, double cfo);

private:
    pulse d_pulse;
    toeplitz_solver d_solver;
    sample_buffer d_baseband;
    sample_buffer d_symbols;
};

} // namespace gr::coop::kernel
