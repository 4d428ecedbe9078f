// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/dstbc/alias_covariance.h"

#include "dsp/fast_math.h"
#include <array>

namespace gr::coop::kernel {
namespace {

//! Rounding must not take a pivot to zero. The callers' noise is near 1.
constexpr float least_pivot = 1e-3F;

constexpr int entry(int row, int column) { return row * (row + 1) / 2 + column; }

//! L^-1 x, in bin f.
template <int aliases>
[[gnu::always_inline]] inline void substitute_forwards(sample_planes::view<const float> factor,
                                                       sample_planes::view<const float> x,
                                                       int f,
                                                       std::array<sample, aliases>& solved)
{
#pragma GCC unroll 4
    for (int row = 0; row < aliases; ++row) {
        solved[row] = x.at(row, f);
        for (int column = 0; column < row; ++column)
            solved[row] =
                minus(solved[row], times(factor.at(entry(row, column), f), solved[column]));
    }
}

} // namespace

alias_covariance::alias_covariance(int bins)
    : d_bins(bins), d_triangle(0, bins), d_work(0, bins)
{
}

void alias_covariance::start(int planes, float noise_var)
{
    d_planes = planes;
    d_triangle.grow(entry(planes, 0));
    d_work.grow(is_large() ? planes : 0);
    const auto c = d_triangle.write();
    for (int row = 0; row < d_planes; ++row) {
        for (int column = 0; column < row; ++column) {
            std::fill_n(&c.real(entry(row, column), 0), d_bins, 0.0F);
            std::fill_n(&c.imag(entry(row, column), 0), d_bins, 0.0F);
        }
        std::fill_n(&c.real(entry(row, row), 0), d_bins, noise_var);
    }
}

void alias_covariance::add(const sample_planes& response, float load)
{
    if (is_large()) {
        add_large(response, load);
        return;
    }
    with_aliases(d_planes, [&]<int aliases> {
        for_each_bin(d_bins, [=, c = d_triangle.write(), h = response.read()](int f) {
            std::array<sample, aliases> gains;
            for (int row = 0; row < aliases; ++row)
                gains[row] = h.at(row, f);
#pragma GCC unroll 4
            for (int row = 0; row < aliases; ++row) {
                const sample loaded = scaled(gains[row], load);
                c.real(entry(row, row), f) += times_conj(loaded, gains[row]).real();
                for (int column = 0; column < row; ++column) {
                    const int below = entry(row, column);
                    c.set(below, f, plus(c.at(below, f), times_conj(loaded, gains[column])));
                }
            }
        });
    });
}

void alias_covariance::factorise()
{
    if (is_large()) {
        factorise_large();
        return;
    }
    with_aliases(d_planes, [&]<int aliases> {
        for_each_bin(d_bins, [c = d_triangle.write()](int f) {
#pragma GCC unroll 4
            for (int row = 0; row < aliases; ++row) {
                std::array<sample, aliases> weighted; // this row of L D
                float pivot = c.real(entry(row, row), f);
#pragma GCC unroll 4
                for (int column = 0; column < row; ++column) {
                    sample rest = c.at(entry(row, column), f);
                    for (int earlier = 0; earlier < column; ++earlier)
                        rest = minus(rest, times_conj(weighted[earlier],
                                                      c.at(entry(column, earlier), f)));
                    weighted[column] = {rest.real(), rest.imag()};
                    const sample lower = scaled(rest, c.real(entry(column, column), f));
                    c.set(entry(row, column), f, lower);
                    pivot -= times_conj(rest, lower).real();
                }
                c.real(entry(row, row), f) = 1 / larger(pivot, least_pivot);
            }
        });
    });
}

float alias_covariance::worth(const sample_planes& response)
{
    if (is_large()) {
        substitute_large(response, d_work);
        return simd::run([this, factor = d_triangle.read(), solved = d_work.read()] {
            float sum = 0;
            for (int row = 0; row < d_planes; ++row)
                for (int f = 0; f < d_bins; ++f)
                    sum += power_of(solved.at(row, f)) * factor.real(entry(row, row), f);
            return sum;
        });
    }
    return with_aliases(d_planes, [&]<int aliases> {
        return simd::run([factor = d_triangle.read(), h = response.read(), bins = d_bins] {
            float sum = 0;
            for (int f = 0; f < bins; ++f) {
                std::array<sample, aliases> solved;
                substitute_forwards<aliases>(factor, h, f, solved);
                float in_bin = 0;
                for (int row = 0; row < aliases; ++row)
                    in_bin += power_of(solved[row]) * factor.real(entry(row, row), f);
                sum += in_bin;
            }
            return sum;
        });
    });
}

void alias_covariance::solve(const sample_planes& in, sample_planes& out) const
{
    if (is_large()) {
        solve_large(in, out);
        return;
    }
    with_aliases(d_planes, [&]<int aliases> {
        for_each_bin(
            d_bins, [factor = d_triangle.read(), x = in.read(), y = out.write()](int f) {
                std::array<sample, aliases> solved;
                substitute_forwards<aliases>(factor, x, f, solved);
#pragma GCC unroll 4
                for (int row = aliases - 1; row >= 0; --row) {
                    solved[row] = scaled(solved[row], factor.real(entry(row, row), f));
                    for (int later = row + 1; later < aliases; ++later)
                        solved[row] =
                            minus(solved[row],
                                  times_conj(solved[later], factor.at(entry(later, row), f)));
                }
                for (int row = 0; row < aliases; ++row)
                    y.set(row, f, solved[row]);
            });
    });
}

void alias_covariance::add_large(const sample_planes& response, float load)
{
    for (int row = 0; row < d_planes; ++row)
        for (int column = 0; column <= row; ++column)
            for_each_bin(d_bins, [=, c = d_triangle.write(), h = response.read(),
                                  at = entry(row, column)](int f) {
                c.set(
                    at, f,
                    plus(c.at(at, f), times_conj(scaled(h.at(row, f), load), h.at(column, f))));
            });
}

void alias_covariance::factorise_large()
{
    const auto c = d_triangle.write();
    const auto weighted = d_work.write(); // this column of L D
    for (int column = 0; column < d_planes; ++column) {
        const int pivot = entry(column, column);
        for_each_bin(d_bins, [=](int f) {
            c.real(pivot, f) = 1 / larger(c.real(pivot, f), least_pivot);
            c.imag(pivot, f) = 0;
        });
        for (int row = column + 1; row < d_planes; ++row) {
            const int lower = entry(row, column);
            for_each_bin(d_bins, [=](int f) {
                weighted.set(row, f, c.at(lower, f));
                c.set(lower, f, scaled(c.at(lower, f), c.real(pivot, f)));
            });
            for (int later = column + 1; later <= row; ++later)
                for_each_bin(d_bins, [=, at = entry(row, later)](int f) {
                    c.set(
                        at, f,
                        minus(c.at(at, f), times_conj(c.at(lower, f), weighted.at(later, f))));
                });
        }
    }
}

//! out = L^-1 in
void alias_covariance::substitute_large(const sample_planes& in, sample_planes& out) const
{
    const auto y = out.write();
    for (int row = 0; row < d_planes; ++row) {
        for_each_bin(d_bins, [=, x = in.read()](int f) { y.set(row, f, x.at(row, f)); });
        for (int column = 0; column < row; ++column)
            for_each_bin(d_bins, [=, c = d_triangle.read(), at = entry(row, column)](int f) {
                y.set(row, f, minus(y.at(row, f), times(c.at(at, f), y.at(column, f))));
            });
    }
}

void alias_covariance::solve_large(const sample_planes& in, sample_planes& out) const
{
    substitute_large(in, out);
    const auto c = d_triangle.read();
    const auto y = out.write();
    for (int row = d_planes - 1; row >= 0; --row) {
        for_each_bin(d_bins, [=, at = entry(row, row)](int f) {
            y.set(row, f, scaled(y.at(row, f), c.real(at, f)));
        });
        for (int later = row + 1; later < d_planes; ++later)
            for_each_bin(d_bins, [=, at = entry(later, row)](int f) {
                y.set(row, f, minus(y.at(row, f), times_conj(y.at(later, f), c.at(at, f))));
            });
    }
}

} // namespace gr::coop::kernel
