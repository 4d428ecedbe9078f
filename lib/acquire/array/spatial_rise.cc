// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/spatial_rise.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include <cmath>

namespace gr::coop::kernel {
namespace {

//! Of each antenna's power, added to both sums. It outweighs their rounding.
constexpr double gate_loading = 1e-6;

//! tr(B^-1 A), by eliminating one antenna after another from both.
template <int size>
double trace_of_quotient(const packed_products& after, const packed_products& before)
{
    using triangle = std::array<std::array<std::complex<double>, size>, size>;
    triangle a;
    triangle b;
    for (int i = 0; i < size; ++i) {
        const int diagonal = i * size + i;
        const double load = gate_loading * (double{after[diagonal]} + before[diagonal]) + 1e-36;
        a[i][i] = after[diagonal] + load;
        b[i][i] = before[diagonal] + load;
        for (int j = 0; j < i; ++j) {
            a[i][j] = {after[i * size + j], after[j * size + i]};
            b[i][j] = {before[i * size + j], before[j * size + i]};
        }
    }
    double trace = 0;
#pragma GCC unroll 4
    for (int p = 0; p < size; ++p) {
        const double inverse = 1 / b[p][p].real();
        const double pivot = a[p][p].real();
        trace += pivot * inverse;
        // Antenna i loses what B predicts of it from antenna p.
        for (int i = p + 1; i < size; ++i)
            for (int j = p + 1; j <= i; ++j) {
                const std::complex<double> from_i = b[i][p] * inverse;
                const std::complex<double> from_j = std::conj(b[j][p]) * inverse;
                a[i][j] += from_i * (pivot * from_j - std::conj(a[j][p])) - a[i][p] * from_j;
                b[i][j] -= b[i][p] * from_j;
            }
    }
    return trace;
}

} // namespace

void sum_cell_products(std::span<const const_samples> antennas, int cell, int cells, float* out)
{
    const auto size = static_cast<int>(antennas.size());
    const auto sum_cells = [=](std::ptrdiff_t width) {
        for (int a = 0; a < size; ++a)
            for (int b = 0; b <= a; ++b)
                for (std::ptrdiff_t c = 0; c < cells; ++c) {
                    const sample* left = antennas[a].data() + c * width;
                    const sample* right = antennas[b].data() + c * width;
                    float real = 0;
                    float imag = 0;
#pragma GCC unroll 1
                    for (int i = 0; i < width; ++i) {
                        const sample product = times_conj(left[i], right[i]);
                        real += product.real();
                        imag += product.imag();
                    }
                    float* sums = out + c * size * size;
                    sums[b * size + a] = imag;
                    sums[a * size + b] = real; // last, for the diagonal
                }
    };
    constexpr int usual_cell = 8; // known when compiled, it is one vector
    simd::run([=] { cell == usual_cell ? sum_cells(usual_cell) : sum_cells(cell); });
}

packed_products summed_products(const float* first, int count, int antennas)
{
    packed_products total{};
    const auto add = [&](std::ptrdiff_t values) {
        for (std::ptrdiff_t c = 0; c < count; ++c)
            for (int i = 0; i < values; ++i)
                total[i] += first[c * values + i];
    };
    antennas == 2 ? add(4) : antennas == 3 ? add(9) : add(16); // sizes that the compiler knows
    return total;
}

float spatial_rise(const packed_products& after,
                   const packed_products& before,
                   int antennas,
                   int count)
{
    static_assert(most_antennas == 4);
    const double trace = antennas == 2   ? trace_of_quotient<2>(after, before)
                         : antennas == 3 ? trace_of_quotient<3>(after, before)
                                         : trace_of_quotient<4>(after, before);
    // The inverse of a sum of few samples is too large on average, and more so the more
    // antennas.
    const double unbiased = trace * (count - antennas) / (count - 1);
    return static_cast<float>(1 + (unbiased - antennas) / std::sqrt(antennas));
}

} // namespace gr::coop::kernel
