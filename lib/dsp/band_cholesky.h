// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include <algorithm>

namespace gr::coop::kernel {

/*!
 * A = U^H D U for a Hermitian positive matrix that is zero beyond some distance from its
 * diagonal. U is upper triangular with ones on its diagonal, so L = U^H D^1/2 is the Cholesky
 * factor. It allocates only when it meets a larger matrix than before.
 */
class band_cholesky
{
public:
    using value = std::complex<double>;

    //! entry(i, j) is called for 0 <= i - j <= reach.
    template <class Entry>
    void factor(int size, int reach, Entry entry)
    {
        resize(size, std::min(reach, size - 1));
        for (int i = 0; i < size; ++i) {
            for (int j = std::max(0, i - d_width); j <= i; ++j)
                d_rows[index(j) + (i - j)] = std::conj(value(entry(i, j)));
            d_least_pivots[i] = 1e-13 * d_rows[index(i)].real() + 1e-100;
        }
        eliminate();
    }

    int size() const { return d_size; }
    //! Diagonals above the main one.
    int width() const { return d_width; }
    //! D(n), then U(n, n + 1) to U(n, n + width).
    const value* row(int n) const { return &d_rows[index(n)]; }

    //! x = D^-1 U^-H x
    void solve_lower(value* x) const;
    //! x = A^-1 x
    void solve(value* x) const;
    //! x = L^-1 x
    void whiten(value* x) const;
    double log_determinant() const;
    //! The inverse's main diagonal, by Takahashi's recursion.
    void inverse_diagonal(std::span<double> diagonal);

private:
    std::size_t index(int n) const { return static_cast<std::size_t>(n) * (d_width + 1); }
    //! Entries of row n to the right of the diagonal.
    int width_at(int n) const { return std::min(d_width, d_size - 1 - n); }
    void resize(int size, int width);
    void eliminate();

    int d_size = 0;
    int d_width = 0;
    std::vector<value> d_rows;
    //! Rounding can leave a nearly singular matrix's pivot below these.
    std::vector<double> d_least_pivots;
    std::vector<value> d_inverse;
};

} // namespace gr::coop::kernel
