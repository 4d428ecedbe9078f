// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/training_table.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int delays_per_symbol = 64;

} // namespace

training_table::training_table(training_model& model)
    : d_sps(model.sps()), d_phases((delays_per_symbol + d_sps - 1) / d_sps),
      d_before(pulse::half_span * d_sps), d_length(model.length() * d_sps + 2 * d_before),
      d_rows(2L * model.transmitters() * d_phases * d_length)
{
    sample* row = d_rows.data();
    for (int k = 0; k < model.transmitters(); ++k)
        for (int phase = 0; phase < d_phases; ++phase)
            for (int derivative = 0; derivative < 2; ++derivative, row += d_length)
                model.baseband(k, (d_before + (phase + 0.5) / d_phases) / d_sps,
                               {row, static_cast<std::size_t>(d_length)}, derivative);
}

void training_table::draw(
    int k, double delay, const_samples carrier, sample* waveform, sample* slope) const
{
    const std::ptrdiff_t size = std::ssize(carrier);
    // Beyond this nothing of the training lies in the window. NaN counts as beyond it.
    const auto furthest = static_cast<double>(size + d_length);
    const double samples = std::abs(delay * d_sps) < furthest ? delay * d_sps : furthest;
    const double whole = std::floor(samples);
    const int phase = std::min(static_cast<int>((samples - whole) * d_phases), d_phases - 1);
    const auto rest = static_cast<float>((samples - whole - (phase + 0.5) / d_phases) / d_sps);

    const std::ptrdiff_t start = static_cast<std::ptrdiff_t>(whole) - d_before;
    const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(start, 0, size);
    const std::ptrdiff_t end = std::clamp(start + d_length, begin, size);
    const sample* values = &d_rows[2L * (k * d_phases + phase) * d_length];
    const sample* slopes = values + d_length;
    simd::run([=] {
        if (slope != nullptr)
#pragma GCC ivdep
            for (std::ptrdiff_t i = begin; i < end; ++i)
                slope[i] = times(slopes[i - start], carrier[i]);
#pragma GCC ivdep
        for (std::ptrdiff_t i = begin; i < end; ++i)
            waveform[i] =
                times(plus(values[i - start], scaled(slopes[i - start], rest)), carrier[i]);
    });
    for (sample* drawn : {waveform, slope})
        if (drawn != nullptr) {
            clear({drawn, drawn + begin});
            clear({drawn + end, drawn + size});
        }
}

void training_table::draw_link(int k,
                               const link_estimate& link,
                               int first,
                               mutable_samples out,
                               sample_buffer& scratch) const
{
    const double start = static_cast<double>(first) / d_sps;
    const auto draw_path = [&](std::complex<double> gain, double delay, mutable_samples path) {
        tone(path, gain * std::polar(1.0, two_pi * link.cfo * start), link.cfo / d_sps);
        draw(k, delay - start, path, path.data(), nullptr);
    };
    const impulse_response& response = link.response;
    if (response.taps.empty()) {
        draw_path(link.gain, link.delay, out);
        return;
    }
    clear(out);
    scratch.resize(out.size());
    for (std::size_t tap = 0; tap < response.taps.size(); ++tap) {
        draw_path(response.taps[tap], response.delay_of(tap), scratch);
        add_scaled(scratch, 1, out.data());
    }
}

} // namespace gr::coop::kernel
