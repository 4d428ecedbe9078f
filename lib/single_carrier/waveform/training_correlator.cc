// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/training_correlator.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

training_correlator::training_correlator(training_model& model)
    : d_sps(model.sps()), d_length(model.length() * d_sps),
      d_fft(fft::fast_size(d_length * 8 / 5)), // loses 1.4 dB at worst, between two bins
      d_reach(static_cast<int>(std::ceil(model.setup().max_cfo / d_sps * d_fft.size()))),
      d_product(d_fft.size())
{
    d_reach = std::min(d_reach, d_fft.size() / 2);
    const double lowest_cfo = -static_cast<double>(d_reach) * d_sps / d_fft.size();
    for (int k = 0; k < model.transmitters(); ++k) {
        model.waveform(k, {.gain = 1, .cfo = lowest_cfo}, d_templates.emplace_back(d_length));
        d_energies.push_back(energy(d_templates.back()));
    }
}

double as_one_row(double score, int rows)
{
    if (rows == 1)
        return score;
    double tail = 1; // times exp(-score), it is the gamma distribution's
    double term = 1;
    for (int r = 1; r < rows; ++r)
        tail += term *= score / r;
    return score - std::log(tail);
}

void training_correlator::match::write(link_estimate& link) const
{
    link.active = true;
    link.gain = gains[0];
    link.cfo = cfo;
    link.delay = delay;
    link.further_gains.assign(gains.begin() + 1, gains.begin() + rows);
}

const_samples training_correlator::transform(int k, const sample* samples, int row)
{
    multiply_conj({samples, d_templates[k].size()}, d_templates[k].data(), d_product.data());
    d_spectra[row].resize(d_fft.size());
    d_fft.forward(d_product, d_spectra[row]);
    return const_samples(d_spectra[row]).first(bins());
}

const_samples training_correlator::spectrum(int k, const sample* samples)
{
    return transform(k, samples, 0);
}

float training_correlator::noise_in_bin(int k, const_samples all, float power) const
{
    // Above 2 samples a symbol, interference crowds into a small part of the band. Its level
    // there keeps scores on the same scale.
    if (d_sps > 2) {
        const float level = energy(all) / static_cast<float>(all.size());
        power =
            std::clamp(level / d_energies[k] / 2, power, power * static_cast<float>(d_sps) / 2);
    }
    return d_energies[k] * power + 1e-30F;
}

training_correlator::match
training_correlator::correlate(int k, sample_rows samples, int lag, const row_powers& powers)
{
    match best{.lag = lag, .delay = static_cast<double>(lag) / d_sps, .rows = samples.count()};
    int bin = 0;
    if (best.rows == 1) {
        const const_samples all = transform(k, samples[0].data(), 0);
        const peak highest = find_peak(all);
        bin = highest.index;
        best.score = highest.power / noise_in_bin(k, all, powers[0]);
    } else {
        d_scores.assign(bins(), 0);
        for (int r = 0; r < best.rows; ++r) {
            const const_samples all = transform(k, samples[r].data(), r);
            simd::run(
                [=, scores = d_scores.data(), weight = 1 / noise_in_bin(k, all, powers[r])] {
#pragma GCC ivdep
                    for (std::size_t b = 0; b < all.size(); ++b)
                        scores[b] += weight * power_of(all[b]);
                });
        }
        bin = static_cast<int>(std::ranges::max_element(d_scores) - d_scores.begin());
        best.score = static_cast<float>(as_one_row(d_scores[bin], best.rows));
    }

    best.cfo = cfo_of(bin);
    const double cycles = -best.cfo * best.delay;
    const auto whole = static_cast<double>(static_cast<std::int64_t>(cycles));
    const sample rotation = fast_phasor(static_cast<float>(cycles - whole));
    for (int r = 0; r < best.rows; ++r)
        best.gains[r] = times(d_spectra[r][bin], rotation) / d_energies[k];
    return best;
}

} // namespace gr::coop::kernel
