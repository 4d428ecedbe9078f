// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/training_correlator.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

training_correlator::training_correlator(training_model& model)
    : d_sps(model.sps()), d_length(model.length() * d_sps),
      d_fft(fft::fast_size(d_length * 8 / 5)), // loses 1.4 dB at worst, between two bins
      d_reach(static_cast<int>(std::ceil(model.setup().max_cfo / d_sps * d_fft.size()))),
      d_product(d_fft.size()), d_spectrum(d_fft.size())
{
    d_reach = std::min(d_reach, d_fft.size() / 2);
    const double lowest_cfo = -static_cast<double>(d_reach) * d_sps / d_fft.size();
    for (int k = 0; k < model.transmitters(); ++k) {
        model.waveform(k, {.gain = 1, .cfo = lowest_cfo}, d_templates.emplace_back(d_length));
        d_energies.push_back(energy(d_templates.back()));
    }
}

const_samples training_correlator::spectrum(int k, const sample* samples)
{
    multiply_conj({samples, d_templates[k].size()}, d_templates[k].data(), d_product.data());
    d_fft.forward(d_product, d_spectrum);
    return const_samples(d_spectrum).first(bins());
}

training_correlator::match
training_correlator::correlate(int k, const sample* samples, int lag, float power)
{
    const const_samples all = spectrum(k, samples);
    const peak best = find_peak(all);

    // Above 2 samples a symbol, interference crowds into a small part of the band. Its level
    // there keeps scores on the same scale.
    if (d_sps > 2) {
        const float level = energy(all) / static_cast<float>(all.size());
        power =
            std::clamp(level / d_energies[k] / 2, power, power * static_cast<float>(d_sps) / 2);
    }

    const double cfo = cfo_of(best.index);
    const double delay = static_cast<double>(lag) / d_sps;
    const sample rotation = fast_phasor(static_cast<float>(std::remainder(-cfo * delay, 1.0)));
    return {.score = best.power / (d_energies[k] * power + 1e-30F),
            .lag = lag,
            .link = {.active = true,
                     .gain = times(d_spectrum[best.index], rotation) / d_energies[k],
                     .cfo = cfo,
                     .delay = delay}};
}

} // namespace gr::coop::kernel
