// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_cholesky.h"

#include "dsp/simd.h"
#include <cmath>

namespace gr::coop::kernel {

void band_cholesky::resize(int size, int width)
{
    d_size = size;
    d_width = width;
    d_rows.assign(index(size), value());
    d_least_pivots.resize(size);
}

void band_cholesky::eliminate()
{
    simd::run([this, stride = d_width + 1] {
        value* pivot = d_rows.data();
        for (int n = 0; n < d_size; ++n, pivot += stride) {
            pivot[0] = std::max(pivot[0].real(), d_least_pivots[n]);
            const double inverse = 1 / pivot[0].real();
            const int width = width_at(n);
            value* below = pivot;
            for (int i = 1; i <= width; ++i) {
                below += stride;
                const value factor = std::conj(pivot[i]) * inverse;
#pragma GCC ivdep
                for (int d = 0; d <= width - i; ++d)
                    below[d] -= factor * pivot[i + d];
                pivot[i] *= inverse;
            }
        }
    });
}

void band_cholesky::solve_lower(value* x) const
{
    for (int n = 0; n < d_size; ++n) {
        const value* upper = row(n);
        const value known = x[n];
        for (int d = 1; d <= width_at(n); ++d)
            x[n + d] -= std::conj(upper[d]) * known;
        x[n] = known / upper[0].real();
    }
}

void band_cholesky::solve(value* x) const
{
    solve_lower(x);
    for (int n = d_size - 1; n >= 0; --n) {
        const value* upper = row(n);
        value sum = x[n];
        for (int d = 1; d <= width_at(n); ++d)
            sum -= upper[d] * x[n + d];
        x[n] = sum;
    }
}

void band_cholesky::whiten(value* x) const
{
    solve_lower(x);
    for (int n = 0; n < d_size; ++n)
        x[n] *= std::sqrt(row(n)[0].real());
}

double band_cholesky::log_determinant() const
{
    double sum = 0;
    for (int n = 0; n < d_size; ++n)
        sum += std::log(row(n)[0].real());
    return sum;
}

void band_cholesky::inverse_diagonal(std::span<double> diagonal)
{
    // Z = D^-1 U^-H + (I - U) Z, from the last row up. Rows hold both sides of the diagonal.
    const std::ptrdiff_t stride = 2L * d_width + 1;
    d_inverse.assign(d_size * stride, value());
    simd::run([=, this] {
        for (int n = d_size - 1; n >= 0; --n) {
            const int width = width_at(n);
            const value* upper = row(n);
            value* middle = &d_inverse[n * stride + d_width];
            for (int i = 1; i <= width; ++i) {
                const value factor = upper[i];
                const value* later = middle + i * (stride - 1);
#pragma GCC ivdep
                for (int d = 1; d <= width; ++d)
                    middle[d] -= factor * later[d];
            }
            double own = 1 / upper[0].real();
            for (int d = 1; d <= width; ++d) {
                middle[d * (stride - 1)] = std::conj(middle[d]);
                own -= (upper[d] * std::conj(middle[d])).real();
            }
            middle[0] = diagonal[n] = own;
        }
    });
}

} // namespace gr::coop::kernel
