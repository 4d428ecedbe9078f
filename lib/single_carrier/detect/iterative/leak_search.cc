// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/leak_search.h"

#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {

leak_search::leak_search(const network& net)
    : d_layout(net), d_relays(net.relays), d_fft(fft::fast_size(2 * d_layout.burst)),
      d_field(d_layout.symbols), d_waveform(d_layout.burst), d_residual(d_fft.size()),
      d_spectrum(d_fft.size()), d_leaks(d_layout.burst)
{
}

bool leak_search::run(soft_detector& detector,
                      const burst_copy& received,
                      float level,
                      burst_copy& cleaned)
{
    constexpr float least_snr = 20; // below it, a leak of -20 dB is far weaker than the noise
    float snr = 0;
    for (int k = 0; k < d_relays; ++k)
        if (const auto known = detector.trajectory_of(k); known.active)
            snr += energy(known.gains) / static_cast<float>(d_layout.symbols);
    if (!(snr > least_snr))
        return false;

    const mutable_rows rows = load_rows(received, level, d_layout.ramp, d_layout.burst, d_rows);
    for (int k = 0; k < d_relays; ++k)
        if (const auto known = detector.trajectory_of(k); known.active) {
            multiply(known.field, known.gains.data(), d_field.data());
            detector.shape_of(k).subtract(d_field, d_layout.ramp, rows);
        }

    const int keyed = received.lead - d_layout.ramp;
    bool any = false;
    for (int a = 0; a < rows.count(); ++a) {
        std::ranges::copy(rows[a], d_residual.begin());
        clear(d_leaks);
        int found = 0;
        while (found < d_relays && take_tone())
            ++found;
        if (found == 0)
            continue;
        if (!std::exchange(any, true))
            cleaned = received;
        const mutable_samples row = mutable_rows(cleaned.samples, cleaned.antennas)[a];
        const int end = std::min<int>(d_layout.burst, std::ssize(row) - keyed);
        for (int i = std::max(0, -keyed); i < end; ++i)
            row[keyed + i] -= d_leaks[i] / level;
    }
    return any;
}

bool leak_search::take_tone()
{
    constexpr double margin = 8; // noise within the signal's band passes once in e^8 searches
    const mutable_samples residual = mutable_samples(d_residual).first(d_layout.burst);
    const float left = energy(residual);
    if (!std::isfinite(left))
        return false;
    d_fft.forward(d_residual, d_spectrum);
    const peak top = find_peak(d_spectrum);
    const double symbols = d_layout.symbols;
    if (!(top.power * symbols > (std::log(symbols) + margin) * left * d_layout.burst))
        return false;

    // The phase between the burst's halves gives the rest of the frequency.
    const double coarse = static_cast<double>(top.index) / d_fft.size();
    const int half = d_layout.burst / 2;
    tone(d_waveform, 1, coarse);
    const sample rotation = times_conj(dot(residual.subspan(half, half), &d_waveform[half]),
                                       dot(residual.first(half), d_waveform.data()));
    tone(d_waveform, 1, coarse + std::arg(rotation) / (two_pi * half));
    const sample amplitude =
        dot(residual, d_waveform.data()) / static_cast<float>(d_layout.burst);
    add_scaled(d_waveform, -amplitude, residual.data());
    add_scaled(d_waveform, amplitude, d_leaks.data());
    return true;
}

} // namespace gr::coop::kernel
