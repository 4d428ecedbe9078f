// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/dstbc/sample_planes.h"

namespace gr::coop::kernel {

/*!
 * For each symbol-rate bin, the covariance of the few sample-rate bins that alias onto it:
 *
 *   C = noise_var I + sum_k load_k h_k h_k^H = L D L^H
 *
 * Vectors such as h have a plane for each alias of each antenna's row. C is kept as its
 * factors, because an inverse in single precision would lose the noise from about 35 dB on.
 */
class alias_covariance
{
public:
    static constexpr int most_aliases = 4;

    explicit alias_covariance(int bins);

    void start(int planes, float noise_var);
    void add(const sample_planes& response, float load);
    //! After the last add(), and before the two below.
    void factorise();

    //! The sum over all bins of h^H C^-1 h.
    float worth(const sample_planes& response);
    //! out = C^-1 in. They may be the same.
    void solve(const sample_planes& in, sample_planes& out) const;

private:
    // Up to most_aliases planes, a bin's work stays in registers. These take any number, and
    // pass over the bins once for each entry of C.
    bool is_large() const { return d_planes > most_aliases; }
    void add_large(const sample_planes& response, float load);
    void factorise_large();
    void substitute_large(const sample_planes& in, sample_planes& out) const;
    void solve_large(const sample_planes& in, sample_planes& out) const;

    int d_planes = 0;
    int d_bins;
    //! The lower triangle of C, row by row; then that of L, with 1 / D on its diagonal.
    sample_planes d_triangle;
    sample_planes d_work;
};

} // namespace gr::coop::kernel
