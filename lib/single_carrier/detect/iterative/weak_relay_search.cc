// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/weak_relay_search.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {

weak_relay_search::weak_relay_search(const network& net)
    : d_layout(net), d_pulse(net.sps, net.rolloff),
      d_fft(fft::fast_size(2 * d_layout.symbols * net.sps)),
      d_lags(fits_delays(net) ? d_layout.lead - d_layout.ramp : 0),
      d_bins(std::min(static_cast<int>(std::ceil(net.max_cfo / net.sps * d_fft.size())),
                      d_fft.size() / 2 - 1)),
      d_field(d_layout.symbols), d_waveform(d_layout.window), d_product(d_fft.size()),
      d_powers(2 * d_bins + 1)
{
    for (int k = 0; k < net.relays; ++k)
        d_trainings.push_back(training_of(net, k));
}

bool weak_relay_search::run(soft_detector& detector,
                            const burst_copy& received,
                            float level,
                            const_samples decisions)
{
    const int relays = static_cast<int>(d_trainings.size());
    const mutable_rows residual =
        load_rows(received, level, d_layout.lead, d_layout.window, d_residual);
    while (std::ssize(d_spectra) < residual.count())
        d_spectra.emplace_back(d_fft.size());
    for (int k = 0; k < relays; ++k)
        if (const auto known = detector.trajectory_of(k); known.active) {
            fill_field(detector, k, decisions);
            multiply(d_field, known.gains.data(), d_field.data());
            detector.shape_of(k).subtract(d_field, d_layout.lead, residual);
        }

    bool any = false;
    for (int k = 0; k < relays; ++k)
        if (!detector.trajectory_of(k).active) {
            fill_field(detector, k, decisions);
            if (const link_estimate found = search(residual); found.active) {
                detector.add(k, found);
                any = true;
            }
        }
    return any;
}

void weak_relay_search::fill_field(soft_detector& detector, int k, const_samples decisions)
{
    std::copy(d_trainings[k].begin(), d_trainings[k].end(), d_field.begin());
    detector.encode(k, decisions, &d_field[d_layout.training]);
}

peak weak_relay_search::correlate(sample_rows residual, const_samples expected, int lag)
{
    std::ranges::fill(d_powers, 0.0F);
    for (int a = 0; a < residual.count(); ++a) {
        multiply_conj(residual[a].subspan(d_layout.lead + lag, expected.size()),
                      expected.data(), d_product.data());
        d_fft.forward(d_product, d_spectra[a]);
        for (std::size_t bin = 0; bin < d_powers.size(); ++bin)
            d_powers[bin] += power_of(d_spectra[a][bin]);
    }
    float most = 0;
    for (const float power : d_powers)
        most = larger(most, power);
    const auto top = std::ranges::find(d_powers, most) - d_powers.begin();
    return {static_cast<int>(top), top < std::ssize(d_powers) ? most : 0};
}

link_estimate weak_relay_search::search(sample_rows residual)
{
    // Shifted to the lowest carrier offset, so that the bins of interest form one run.
    const int sps = d_layout.sps;
    const mutable_samples expected =
        mutable_samples(d_waveform).first(static_cast<std::size_t>(d_layout.symbols) * sps);
    d_pulse.shape(d_field, 0, expected);
    rotate(expected, 1, -static_cast<double>(d_bins) / d_fft.size(), expected.data());
    const float expected_energy = energy(expected);

    const int rows = residual.count();
    link_estimate best;
    best.further_gains.resize(rows - 1);
    float best_power = 0;
    const int step = std::max(1, sps / 2);
    for (int lag = -d_lags; lag <= d_lags; lag += step) {
        const peak top = correlate(residual, expected, lag);
        if (top.power > best_power) {
            best_power = top.power;
            best.cfo = static_cast<double>(top.index - d_bins) * sps / d_fft.size();
            best.delay = static_cast<double>(lag) / sps;
            for (int a = 0; a < rows; ++a)
                (a == 0 ? best.gain : best.further_gains[a - 1]) =
                    std::complex<double>(d_spectra[a][top.index] / expected_energy) *
                    std::polar(1.0, -two_pi * best.cfo * best.delay);
        }
    }

    // Noise gives each cell an exponential score in each row; measure it in the band found.
    float noise = 0;
    for (int a = 0; a < rows; ++a) {
        rotate(residual[a], 1, -best.cfo / sps, d_waveform.data());
        d_pulse.match(d_waveform, best.delay + static_cast<double>(d_layout.lead) / sps,
                      d_field);
        noise += energy(d_field) / static_cast<float>(rows * d_layout.symbols);
    }
    const double cells = (2.0 * d_lags / step + 1) * std::max(d_bins, 1);
    constexpr double margin = 4; // noise passes once in e^4 = 55 searches, and does little harm
    // The tail of such a sum is t^(rows - 1) exp(-t) / (rows - 1)!.
    double threshold = std::log(cells) + margin;
    for (int a = 1; a < rows; ++a)
        threshold += std::log(threshold / a + 1);
    best.active = best_power > threshold * noise * expected_energy;
    return best;
}

} // namespace gr::coop::kernel
