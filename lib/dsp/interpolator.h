// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Reads a stream between its samples, with a Kaiser-windowed sinc that is flat to 0.44 cycles
 * a sample. GNU Radio's own interpolator stops at 0.25, short of a pulse at 2 samples a symbol.
 */
class interpolator
{
public:
    static constexpr int length = 32;
    //! Samples read before the position's whole part.
    static constexpr int history = length / 2 - 1;

    //! out[i] = x(history + i + fraction), where `x` has out.size() + length samples.
    void read(const sample* x, double fraction, mutable_samples out);

private:
    double d_fraction = -1;
    std::array<float, length> d_taps{};
};

} // namespace gr::coop::kernel
