// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_solver.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include <algorithm>
#include <cstring>

namespace gr::coop::kernel {
namespace {

using four_lanes [[gnu::vector_size(16)]] = float;
using eight_lanes [[gnu::vector_size(32)]] = float;

template <class Lanes>
constexpr int lanes_in = sizeof(Lanes) / sizeof(float);

int lanes_in_use() { return simd::chosen() == simd::level::portable ? 4 : 8; }

//! Runs loop<Lanes>(). A vector wider than the processor's would be kept in memory.
template <class Loop>
void with_lanes(Loop loop)
{
    if (lanes_in_use() == 4)
        loop.template operator()<four_lanes>();
    else
        simd::run([=] { loop.template operator()<eight_lanes>(); });
}

template <class Lanes>
[[gnu::always_inline]] inline void load_lanes(const float* from, Lanes& to)
{
    std::memcpy(&to, from, sizeof(to));
}

template <class Lanes>
[[gnu::always_inline]] inline void store_lanes(const Lanes& from, float* to)
{
    std::memcpy(to, &from, sizeof(from));
}

template <class Lanes>
[[gnu::always_inline]] inline float sum_lanes(const Lanes& x)
{
    four_lanes sum{x[0], x[1], x[2], x[3]};
    if constexpr (lanes_in<Lanes> == 8)
        sum += four_lanes{x[4], x[5], x[6], x[7]};
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

//! Complex values, whose imaginary parts lie `span` floats behind their real ones in memory.
template <class Lanes>
struct complex_lanes {
    Lanes real;
    Lanes imag;

    [[gnu::always_inline]] complex_lanes(const float* from, std::ptrdiff_t span)
    {
        load_lanes(from, real);
        load_lanes(from + span, imag);
    }
    [[gnu::always_inline]] void store(float* to, std::ptrdiff_t span) const
    {
        store_lanes(real, to);
        store_lanes(imag, to + span);
    }
    //! Takes a value in the marked lane.
    [[gnu::always_inline]] void put(const Lanes& mark, float new_real, float new_imag)
    {
        const Lanes kept = 1 - mark;
        real = real * kept + mark * new_real;
        imag = imag * kept + mark * new_imag;
    }
};

//! Sums of complex products. Four running sums do not wait for each other.
template <class Lanes>
struct product_sums {
    Lanes real_real{};
    Lanes imag_imag{};
    Lanes real_imag{};
    Lanes imag_real{};

    [[gnu::always_inline]] void add(float real, float imag, const complex_lanes<Lanes>& values)
    {
        real_real += real * values.real;
        imag_imag += imag * values.imag;
        real_imag += real * values.imag;
        imag_real += imag * values.real;
    }
};

} // namespace

void band_solver::load(const band_matrix& matrix)
{
    d_size = static_cast<int>(matrix.front().size());
    d_width = static_cast<int>(matrix.size()) - 1;
    const int lanes = lanes_in_use();
    const int span = std::max(1, (d_width + lanes - 1) / lanes) * lanes;
    if (span != d_span || std::ssize(d_places) != d_size + span) {
        d_span = span;
        d_places.resize(d_size + span);
        for (int column = 0; column < d_size + span; ++column)
            d_places[column] = column % span;
        d_marks.assign(2L * span, 0);
        d_marks[0] = d_marks[span] = 1;
    }
    const std::ptrdiff_t stride = 2L * span;
    d_rows.assign(stride * (d_size + d_width), 0);
    d_unit_rows.resize(d_rows.size());
    std::fill_n(d_unit_rows.begin(), stride * d_width, 0.0F);
    d_pivots.resize(d_size);
    for (int d = 1; d <= d_width; ++d) {
        float* row = &d_rows[stride * d_width];
        const sample* entries = matrix[d].data();
        const int* places = &d_places[d];
        for (int n = 0, end = d_size - d; n < end; ++n, row += stride) {
            row[places[n]] = entries[n].real();
            row[places[n] + span] = entries[n].imag();
        }
    }
}

void band_solver::factor(const band_matrix& matrix, std::span<const float> diagonal, sample* x)
{
    load(matrix);
    // What the rows so far take from each later x, and then from each later pivot.
    d_window.assign(3L * d_span, 0);
    with_lanes([=, size = d_size, width = d_width, span = std::ptrdiff_t{d_span},
                main = matrix.front().data(), places = d_places.data(),
                marks = &d_marks[d_span], rows = d_rows.data(), unit_rows = d_unit_rows.data(),
                pivots = d_pivots.data(), taken = d_window.data()]<class Lanes> {
        for (int n = 0; n < size; ++n) {
            const int place = places[n];
            float* row = rows + 2 * span * (n + width);
            float* unit_row = unit_rows + 2 * span * (n + width);
            // Rounding can leave a nearly singular matrix's pivot below its loading.
            const float loading = diagonal[diagonal.size() == 1 ? 0 : n];
            pivots[n] = larger(main[n].real() - taken[2 * span + place], 0) + loading;
            const float inverse = 1 / pivots[n];
            const sample rest = minus(x[n], {taken[place], taken[span + place]});
            x[n] = scaled(rest, inverse);

            for (std::ptrdiff_t first = 0; first < span; first += lanes_in<Lanes>) {
                Lanes mark;
                product_sums<Lanes> sums;
                // The row just above comes last, since all else can be done before it is known.
                Lanes shared{}; // marks the columns beyond n that row n - i has
                for (int i = width - 1; i >= 1; --i) {
                    complex_lanes<Lanes> above(row - 2 * span * i + first, span);
                    load_lanes(marks - places[n + width - i] + first, mark);
                    shared += mark;
                    above.real *= shared;
                    above.imag *= shared;
                    const float* factor = unit_row - 2 * span * i + place;
                    sums.add(factor[0], factor[span], above);
                }
                complex_lanes<Lanes> own(row + first, span);
                own.real -= sums.real_real + sums.imag_imag;
                own.imag -= sums.real_imag - sums.imag_real;
                own.store(row + first, span);
                complex_lanes<Lanes> unit = own;
                unit.real *= inverse;
                unit.imag *= inverse;
                unit.store(unit_row + first, span);

                load_lanes(marks - place + first, mark); // free for a new column
                complex_lanes<Lanes> from_x(taken + first, span);
                from_x.put(mark, 0, 0);
                from_x.real += unit.real * rest.real() + unit.imag * rest.imag();
                from_x.imag += unit.real * rest.imag() - unit.imag * rest.real();
                from_x.store(taken + first, span);
                Lanes from_pivot;
                load_lanes(taken + 2 * span + first, from_pivot);
                from_pivot *= 1 - mark;
                store_lanes(from_pivot + (own.real * own.real + own.imag * own.imag) * inverse,
                            taken + 2 * span + first);
            }
        }
    });
}

// Z = D^-1 U^-H + (I - U) Z, from the last row up.
void band_solver::finish(sample* x, float* inverse_diagonal)
{
    // The latest rows of Z by their place, the solution, and room for a new row.
    d_window.assign(2L * d_span * (d_span + 2), 0);
    with_lanes([=, size = d_size, width = d_width, span = std::ptrdiff_t{d_span},
                places = d_places.data(), marks = &d_marks[d_span],
                unit_rows = d_unit_rows.data(), pivots = d_pivots.data(),
                window = d_window.data()]<class Lanes> {
        float* solved = window + 2 * span * span;
        float* fresh = solved + 2 * span;
        for (int n = size - 1; n >= 0; --n) {
            const int place = places[n];
            const float* unit_row = unit_rows + 2 * span * (n + width);
            const float* last = window + 2 * span * places[n + 1];
            Lanes explained{};
            Lanes known_real{};
            Lanes known_imag{};
            for (std::ptrdiff_t first = 0; first < span; first += lanes_in<Lanes>) {
                Lanes mark;
                load_lanes(marks - places[n + 1] + first, mark);
                product_sums<Lanes> sums;
                for (int i = width; i >= 1; --i) {
                    // Z is Hermitian, so the last row gives the others their column n + 1.
                    const int other = places[n + i];
                    float* stored = window + 2 * span * other + first;
                    complex_lanes<Lanes> later(stored, span);
                    later.put(mark, last[other], -last[span + other]);
                    later.store(stored, span);
                    sums.add(unit_row[other], unit_row[span + other], later);
                }
                const complex_lanes<Lanes> unit(unit_row + first, span);
                complex_lanes<Lanes> own = unit;
                own.real = sums.imag_imag - sums.real_real;
                own.imag = -sums.real_imag - sums.imag_real;
                own.store(fresh + first, span);
                explained += unit.real * own.real + unit.imag * own.imag;
                const complex_lanes<Lanes> known(solved + first, span);
                known_real += unit.real * known.real - unit.imag * known.imag;
                known_imag += unit.real * known.imag + unit.imag * known.real;
            }
            const float variance = 1 / pivots[n] - sum_lanes(explained);
            const sample value = minus(x[n], {sum_lanes(known_real), sum_lanes(known_imag)});
            inverse_diagonal[n] = variance;
            x[n] = value;
            for (std::ptrdiff_t first = 0; first < span; first += lanes_in<Lanes>) {
                Lanes mark;
                load_lanes(marks - place + first, mark);
                complex_lanes<Lanes> own(fresh + first, span);
                own.put(mark, variance, 0);
                own.store(window + 2 * span * place + first, span);
                complex_lanes<Lanes> known(solved + first, span);
                known.put(mark, value.real(), value.imag());
                known.store(solved + first, span);
            }
        }
    });
}

} // namespace gr::coop::kernel
