// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector.h"

#include "dsp/fast_math.h"
#include "dsp/lanes.h"
#include "dsp/simd.h"
#include <algorithm>
#include <array>
#include <volk/volk.h>

namespace gr::coop::kernel {
namespace {

const float* floats(const sample* x) { return reinterpret_cast<const float*>(x); }
float* floats(sample* x) { return reinterpret_cast<float*>(x); }

using simd::lane_count;
using simd::lanes;
using simd::load;

/*
 * The loops that VOLK does faster; bench/vector_loops.cc times the others. These are its
 * unaligned ones, so that no result depends on where an array lies.
 */
struct volk_loops {
    p_32fc_x2_multiply_32fc multiply;
    p_32fc_x2_multiply_conjugate_32fc multiply_conj;
    p_32fc_index_max_32u index_max;
};

const volk_loops& from_volk()
{
    // VOLK chooses each loop in its first call, without a lock.
    static const volk_loops chosen = [] {
        sample x;
        std::uint32_t index = 0;
        volk_32fc_x2_multiply_32fc_u(&x, &x, &x, 1);
        volk_32fc_x2_multiply_conjugate_32fc_u(&x, &x, &x, 1);
        volk_32fc_index_max_32u_u(&index, &x, 1);
        return volk_loops{volk_32fc_x2_multiply_32fc_u, volk_32fc_x2_multiply_conjugate_32fc_u,
                          volk_32fc_index_max_32u_u};
    }();
    return chosen;
}

/*
 * Calls store(i, gain * exp(j 2 pi frequency i)). A short table in double precision times a
 * phasor for each of its repeats keeps the phase exact over any length.
 */
template <class Store>
void for_each_phasor(std::size_t count,
                     std::complex<double> gain,
                     double frequency,
                     Store store)
{
    constexpr std::size_t width = 32;
    simd::run([=, step = std::polar(1.0, two_pi * frequency)] {
        std::complex<double> stride = step;
        std::array<double, width> real;
        std::array<double, width> imag;
        real[0] = 1;
        imag[0] = 0;
#pragma GCC unroll 5
        for (std::size_t filled = 1; filled < width; filled *= 2, stride *= stride)
            for (std::size_t i = 0; i < filled; ++i) {
                real[filled + i] = real[i] * stride.real() - imag[i] * stride.imag();
                imag[filled + i] = real[i] * stride.imag() + imag[i] * stride.real();
            }
        std::array<sample, width> table;
        for (std::size_t i = 0; i < width; ++i)
            table[i] = {static_cast<float>(real[i]), static_cast<float>(imag[i])};

        std::complex<double> phasor = gain;
        std::size_t first = 0;
        for (; first + width <= count; first += width, phasor *= stride) {
            const sample start(phasor);
#pragma GCC ivdep
#pragma GCC unroll 1
            for (std::size_t i = 0; i < width; ++i)
                store(first + i, times(table[i], start));
        }
        const sample start(phasor);
        for (std::size_t i = 0; first + i < count; ++i)
            store(first + i, times(table[i], start));
    });
}

} // namespace

sample dot(const_samples a, const sample* b)
{
    return simd::run([=, left = floats(a.data()), right = floats(b), count = 2 * a.size()] {
        std::array<lanes, 2> same{};    // real times real, imaginary times imaginary
        std::array<lanes, 2> crossed{}; // real times imaginary, and the other way round
        const auto add = [&](std::size_t part, std::size_t first) {
            lanes x;
            lanes y;
            load(left + first, x);
            load(right + first, y);
            same[part] += x * y;
            crossed[part] += x * lanes{y[1], y[0], y[3], y[2], y[5], y[4], y[7], y[6]};
        };
        std::size_t i = 0;
        for (; i + 2 * lane_count <= count; i += 2 * lane_count) {
            add(0, i);
            add(1, i + lane_count);
        }
        if (i + lane_count <= count) {
            add(0, i);
            i += lane_count;
        }
        const lanes real = same[0] + same[1];
        const lanes imag = crossed[0] + crossed[1];
        sample sum;
        for (std::size_t lane = 0; lane < lane_count; lane += 2)
            sum += sample(real[lane] + real[lane + 1], imag[lane + 1] - imag[lane]);
        for (std::size_t n = 0; n < a.size() % (lane_count / 2); ++n)
            sum += times_conj(a[i / 2 + n], b[i / 2 + n]);
        return sum;
    });
}

float energy(const_samples x)
{
    return simd::run([in = floats(x.data()), count = 2 * x.size()] {
        std::array<lanes, 4> sums{};
        lanes parts;
        std::size_t i = 0;
        for (; i + sums.size() * lane_count <= count; i += sums.size() * lane_count)
            for (std::size_t part = 0; part < sums.size(); ++part) {
                load(in + i + part * lane_count, parts);
                sums[part] += parts * parts;
            }
        lanes all = sums[0] + sums[1] + sums[2] + sums[3];
        for (; i + lane_count <= count; i += lane_count) {
            load(in + i, parts);
            all += parts * parts;
        }
        float sum = 0;
        for (std::size_t lane = 0; lane < lane_count; ++lane)
            sum += all[lane];
        for (std::size_t n = 0; n < count % lane_count; ++n)
            sum += in[i + n] * in[i + n];
        return sum;
    });
}

float total(std::span<const float> x)
{
    return simd::run([=] {
        float sum = 0;
        for (const float value : x)
            sum += value;
        return sum;
    });
}

// Filling with a complex zero is not seen to be a plain memset.
void clear(mutable_samples x) { std::fill_n(floats(x.data()), 2 * x.size(), 0.0F); }

void combine(const_samples a, float a_weight, const sample* b, float b_weight, sample* out)
{
    simd::run([=, left = floats(a.data()), right = floats(b), sum = floats(out),
               count = 2 * a.size()] {
#pragma GCC ivdep
        for (std::size_t i = 0; i < count; ++i)
            sum[i] = left[i] * a_weight + right[i] * b_weight;
    });
}

void multiply(const_samples a, const sample* b, sample* out)
{
    from_volk().multiply(out, a.data(), b, a.size());
}

void multiply_conj(const_samples a, const sample* b, sample* out)
{
    from_volk().multiply_conj(out, a.data(), b, a.size());
}

void scale(const_samples x, sample factor, sample* out)
{
    simd::run([=] {
#pragma GCC ivdep
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = times(x[i], factor);
    });
}

void add_scaled(const_samples x, sample factor, sample* out)
{
    simd::run([=] {
#pragma GCC ivdep
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = plus(out[i], times(x[i], factor));
    });
}

void tone(mutable_samples out, std::complex<double> gain, double frequency)
{
    for_each_phasor(out.size(), gain, frequency,
                    [=](std::size_t i, const sample& phasor) { out[i] = phasor; });
}

void rotate(const_samples x, std::complex<double> gain, double frequency, sample* out)
{
    for_each_phasor(x.size(), gain, frequency,
                    [=](std::size_t i, const sample& phasor) { out[i] = times(x[i], phasor); });
}

void add_filtered(mutable_samples out, const sample* x, std::span<const float> taps)
{
    const float* in = floats(x);
    float* sums = floats(out.data());
    const std::size_t count = 2 * out.size();
    simd::run([=] {
        std::size_t first = 0;
        // A run of sums stays in registers while the taps go by.
        const auto filter_runs = [&]<std::size_t width>() {
            for (; first + width <= count; first += width) {
                std::array<float, width> run;
                std::copy_n(sums + first, width, run.begin());
                for (std::size_t t = 0; t < taps.size(); ++t)
#pragma omp simd
                    for (std::size_t i = 0; i < width; ++i)
                        run[i] += taps[t] * in[first + 2 * t + i];
                std::copy_n(run.begin(), width, sums + first);
            }
        };
        filter_runs.template operator()<64>();
        filter_runs.template operator()<16>();
        filter_runs.template operator()<2>();
    });
}

peak find_peak(const_samples x)
{
    std::uint32_t index = 0;
    from_volk().index_max(&index, const_cast<sample*>(x.data()), x.size()); // it only reads
    const float power = power_of(x[index]);
    return {static_cast<int>(index), power >= 0 ? power : -1};
}

void scale_within(const_samples x, float factor, float largest, sample* out)
{
    const float* in = floats(x.data());
    float* copy = floats(out);
    const std::size_t count = 2 * x.size();
    simd::run([=] {
#pragma GCC ivdep
        for (std::size_t i = 0; i < count; ++i)
            copy[i] = std::abs(in[i] * factor) < largest ? in[i] * factor : 0.0F;
    });
}

void copy_padded(const_samples x, std::int64_t first, mutable_samples out)
{
    const std::int64_t size = std::ssize(out);
    const std::int64_t begin = std::clamp<std::int64_t>(-first, 0, size);
    const std::int64_t end = std::clamp<std::int64_t>(std::ssize(x) - first, begin, size);
    std::fill(out.begin(), out.begin() + begin, sample());
    if (end > begin)
        std::copy(x.begin() + (first + begin), x.begin() + (first + end), out.begin() + begin);
    std::fill(out.begin() + end, out.end(), sample());
}

} // namespace gr::coop::kernel
