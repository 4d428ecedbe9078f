// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/echoes/predictability.h"

#include "dsp/vector.h"
#include <array>
#include <cmath>

namespace gr::coop::kernel {

double predictability::of(const_samples samples, double cfo)
{
    d_symbols.resize(samples.size() / d_pulse.sps());
    if (d_symbols.size() <= order)
        return 0;
    d_baseband.resize(samples.size());
    rotate(samples, 1, -cfo / d_pulse.sps(), d_baseband.data());
    d_pulse.match(d_baseband, 0, d_symbols);

    std::array<toeplitz_solver::value, order + 1> correlation;
    for (int lag = 0; lag <= order; ++lag)
        correlation.at(lag) = dot(const_samples(d_symbols).subspan(lag), d_symbols.data());
    // The first entry of the correlation matrix's inverse is 1 / P'.
    const std::array<toeplitz_solver::value, order + 1> first{1};
    std::array<toeplitz_solver::value, order + 1> inverse;
    if (!d_solver.solve(correlation, first, inverse))
        return 0;
    return static_cast<double>(d_symbols.size()) *
           std::log(correlation.front().real() * inverse.front().real());
}

} // namespace gr::coop::kernel
