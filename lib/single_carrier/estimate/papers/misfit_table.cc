// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/papers/misfit_table.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

constexpr std::size_t lanes = 16;              // floats in the widest vector
constexpr double cell_width = 1.0 / 32;        // symbols; the error is 70 dB down
constexpr std::size_t largest_table = 1 << 24; // floats: 64 MB
constexpr float least_column_energy = 1e-9F;   // for a column that repeats another

//! sum of a * conj(b)
inline sample split_dot(const float* a, const float* b, std::size_t size)
{
    float real = 0;
    float imag = 0;
    for (std::size_t i = 0; i < size; ++i) {
        real += a[i] * b[i] + a[size + i] * b[size + i];
        imag += a[size + i] * b[i] - a[i] * b[size + i];
    }
    return {real, imag};
}

//! out -= x * factor
inline void split_subtract(const float* x, sample factor, float* out, std::size_t size)
{
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) {
        const sample product = times({x[i], x[size + i]}, factor);
        out[i] -= product.real();
        out[size + i] -= product.imag();
    }
}

} // namespace

void misfit_table::store(const_samples values, float* array) const
{
    for (std::size_t i = 0; i < values.size(); ++i) {
        array[i] = values[i].real();
        array[d_size + i] = values[i].imag();
    }
}

void misfit_table::prepare()
{
    const std::size_t count = d_fit.samples().size();
    const std::size_t links = d_fit.links().size();
    d_size = (count + lanes - 1) / lanes * lanes;
    d_cells = static_cast<int>(d_fit.model().setup().max_delay / cell_width) + 1;
    // Two sides, a value and a slope, a real and an imaginary part.
    const std::size_t floats = links * d_cells * 8 * d_size;
    if (floats > largest_table) {
        d_cells = 0;
        return;
    }
    d_table.assign(floats, 0);
    d_samples.assign(2 * d_size, 0);
    d_columns.resize(2 * d_size * (links + 1));
    d_scratch.resize(count);
    store(d_fit.samples(), d_samples.data());

    float* array = d_table.data();
    for (const link_fit::link& link : d_fit.links())
        for (int cell = -d_cells; cell < d_cells; ++cell)
            for (int derivative = 0; derivative < 2; ++derivative, array += 2 * d_size) {
                const double delay = link.centre + (cell + 0.5) * cell_width;
                d_fit.model().baseband(link.transmitter, delay, d_scratch, derivative);
                store(d_scratch, array);
            }
}

void misfit_table::fill_column(std::size_t k)
{
    const link_fit::link& link = d_fit.links()[k];
    const double position = (link.delay - link.centre) / cell_width + d_cells;
    const auto cell = static_cast<std::size_t>(std::clamp(position, 0.0, 2 * d_cells - 1.0));
    const auto from_middle =
        static_cast<float>((position - static_cast<double>(cell) - 0.5) * cell_width);
    const double frequency = link.cfo / d_fit.model().sps();
    const std::size_t size = d_size;
    const float* value = &d_table[(2 * k * d_cells + cell) * 4 * size];
    const float* slope = value + 2 * size;
    float* out = &d_columns[2 * k * size];

    simd::run([=] {
        // The carrier over the first vector; just after it comes the rotation from one to the
        // next.
        std::array<float, 2 * lanes> real;
        std::array<float, 2 * lanes> imag;
        for (int i = 0; i < static_cast<int>(2 * lanes); ++i) {
            const sample phasor =
                fast_phasor(static_cast<float>(frequency) * static_cast<float>(i));
            real[i] = phasor.real();
            imag[i] = phasor.imag();
        }
        const sample rotation(real[lanes], imag[lanes]);
        for (std::size_t first = 0; first < size; first += lanes)
#pragma omp simd
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const std::size_t i = first + lane;
                const sample carrier(real[lane], imag[lane]);
                const sample column = times({value[i] + from_middle * slope[i],
                                             value[size + i] + from_middle * slope[size + i]},
                                            carrier);
                out[i] = column.real();
                out[size + i] = column.imag();
                real[lane] = times(carrier, rotation).real();
                imag[lane] = times(carrier, rotation).imag();
            }
    });
}

double misfit_table::least_misfit()
{
    if (d_cells == 0)
        return d_fit.least_misfit();
    const std::size_t links = d_fit.links().size();
    for (std::size_t k = 0; k < links; ++k)
        fill_column(k);
    float* residual = &d_columns[2 * d_size * links];
    std::ranges::copy(d_samples, residual);

    // Gram-Schmidt: each column leaves the later ones, the last of which is the residual.
    return simd::run([=, size = d_size, columns = d_columns.data()] {
        for (const float* column = columns; column < residual; column += 2 * size) {
            const float inverse =
                1 / (split_dot(column, column, size).real() + least_column_energy);
            for (float* later = residual; later > column; later -= 2 * size)
                split_subtract(column, scaled(split_dot(later, column, size), inverse), later,
                               size);
        }
        return split_dot(residual, residual, size).real();
    });
}

} // namespace gr::coop::kernel
