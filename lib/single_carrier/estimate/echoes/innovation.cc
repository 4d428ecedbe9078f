// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/echoes/innovation.h"

#include "dsp/vector.h"
#include <cmath>

namespace gr::coop::kernel {

double innovation::evidence(const_samples samples, const_samples residual, double floor)
{
    const int size = static_cast<int>(samples.size());
    const int order = std::min(memory * d_sps, size / 4);
    return (size - order) *
           std::log(power(samples, order, floor) / power(residual, order, floor));
}

double innovation::power(const_samples samples, int order, double floor)
{
    using value = band_cholesky::value;
    const int size = order + 1;
    const int count = static_cast<int>(samples.size()) - order;
    d_covariance.resize(static_cast<std::size_t>(size) * size);
    const auto entry = [&](int i, int j) -> value& { return d_covariance[i * size + j]; };
    const auto product = [&](int i, int j) {
        return value(samples[i] * std::conj(samples[j]));
    };
    for (int i = 0; i < size; ++i) {
        entry(i, 0) = dot(samples.subspan(i, count), samples.data());
        for (int j = 1; j <= i; ++j)
            entry(i, j) = entry(i - 1, j - 1) - product(i - 1, j - 1) +
                          product(i - 1 + count, j - 1 + count);
    }
    d_solver.factor(size, order, [&](int i, int j) {
        return entry(i, j) / static_cast<double>(count) + (i == j ? floor : 0);
    });
    return d_solver.row(order)->real(); // the last pivot
}

} // namespace gr::coop::kernel
