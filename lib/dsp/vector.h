// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

// Loops over arrays of samples. The first argument gives the length, and an output may be
// the same array as an input.
namespace gr::coop::kernel {

//! sum of a * conj(b)
sample dot(const_samples a, const sample* b);
float energy(const_samples x);
float total(std::span<const float> x);

void clear(mutable_samples x);

//! out = a * b
void multiply(const_samples a, const sample* b, sample* out);
//! out = a * conj(b)
void multiply_conj(const_samples a, const sample* b, sample* out);
//! out = x * factor
void scale(const_samples x, sample factor, sample* out);
//! out += x * factor
void add_scaled(const_samples x, sample factor, sample* out);

//! x = x * kept + other * added
void blend(mutable_samples x, float kept, const sample* other, float added);

//! out[i] = gain * exp(j 2 pi frequency i), with the frequency in cycles a step
void tone(mutable_samples out, std::complex<double> gain, double frequency);
//! out[i] = x[i] * gain * exp(j 2 pi frequency i)
void rotate(const_samples x, std::complex<double> gain, double frequency, sample* out);

//! out[i] += sum_t taps[t] * x[i + t]. Here `out` and `x` must not overlap.
void add_filtered(mutable_samples out, const sample* x, std::span<const float> taps);

struct peak {
    int index;
    float power;
};

//! The largest |x|^2, and where it first occurs. `x` is finite and not empty.
peak find_peak(const_samples x);

//! Copies x, with zero in place of what is not finite or too large to square and sum.
void copy_finite(const_samples x, sample* out);

//! The part of `x` from `first` on fills `out`, with zeros outside `x`.
void copy_padded(const_samples x, std::int64_t first, mutable_samples out);

} // namespace gr::coop::kernel
