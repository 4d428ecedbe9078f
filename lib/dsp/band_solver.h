// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::coop::kernel {

//! A Hermitian matrix, by its diagonals from the main one up: entry (n, n + d) is [d][n].
using band_matrix = std::vector<sample_buffer>;

/*!
 * band_cholesky's A = U^H D U in single precision, for a long and narrow band with a loaded
 * diagonal.
 *
 * Each row depends on the one before, so the time goes on waiting for it. Here column c of any
 * row lies in place c modulo the `span`, which is the width in whole vectors. Rows then combine
 * without a shift, and each vector is read just as it was written, which processors pass on
 * at once.
 */
class band_solver
{
public:
    /*!
     * Takes a band matrix plus a diagonal, which has one value for all rows or one for each.
     * Makes x = D^-1 U^-H x.
     */
    void factor(const band_matrix& matrix, std::span<const float> diagonal, sample* x);
    //! Then: makes x the solution, and gives the diagonal of A^-1 by Takahashi's recursion.
    void finish(sample* x, float* inverse_diagonal);

    //! Diagonals above the main one.
    int width() const { return d_width; }
    //! D(n)
    float pivot(int n) const { return d_pivots[n]; }
    //! U(n, n + d), for d from 1 to width().
    sample upper(int n, int d) const
    {
        const float* entry = &d_unit_rows[2L * d_span * (n + d_width) + d_places[n + d]];
        return {entry[0], entry[d_span]};
    }

private:
    void load(const band_matrix& matrix);

    int d_size = 0;
    int d_width = 0;
    int d_span = 0;
    std::vector<int> d_places; //!< by column
    real_buffer d_marks;       //!< from index `span - p` on: 1 in place p, and 0 in the others
    // A row is its real parts and then its imaginary parts, without the diagonal. `d_width`
    // rows of zeros come first.
    real_buffer d_rows;      //!< of D U
    real_buffer d_unit_rows; //!< of U
    real_buffer d_pivots;
    real_buffer d_window; //!< what the next rows need of the last, by place
};

} // namespace gr::coop::kernel
