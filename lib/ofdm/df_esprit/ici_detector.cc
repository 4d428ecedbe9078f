// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/df_esprit/ici_detector.h"

#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr int cancellations = 2; // the second has the first one's better decisions
// Over a block, at which the beat is sampled. It makes two cycles at most with the default
// max_cfo.
constexpr int instants = 8;
constexpr float least_gain = 1e-6F; // of the MMSE estimate, whose bias is divided out
// Interference falls as 1 / distance^2, so each neighbour brings about a third of it.
constexpr float neighbour_share = 0.35F;
constexpr float distant_share = 0.3F;

//! When conjugate gradients stop: after so many steps, or at this residual a subcarrier.
struct stopping_rule {
    int most_steps;
    float of_noise;
    float of_signal;
};
// Alone, they end 40 dB below the noise. With cancellation to follow, 20 dB below the noise or
// 50 dB below the signal will do.
constexpr stopping_rule exact{64, 1e-4F, 0};
constexpr stopping_rule before_cancelling{64, 0.01F, 1e-5F};
// Error correction copes with an error 20 dB below the signal.
constexpr stopping_rule rough{3, 0.3F, 0.01F};

} // namespace

ici_detector::ici_detector(const comb& carriers, const std::string& modulation, int blocks)
    : symbols(carriers, modulation, blocks), decided(carriers.size()), d_comb(carriers),
      d_size(carriers.size()), d_dft(d_size), d_is_data(carriers.data_mask()), d_links(d_size),
      d_steady(d_size), d_cross(d_size), d_beat(d_size), d_matched(d_size), d_diagonal(d_size),
      d_interference(d_size), d_mmse(d_size), d_variance(d_size), d_padded_variance(d_size + 2),
      d_estimate(d_size), d_residual(d_size), d_direction(d_size), d_product(d_size),
      d_samples(d_size), d_spectrum(d_size), d_other_spectrum(d_size)
{
}

void ici_detector::detect(int m,
                          std::span<const sample* const> received,
                          int time,
                          const relay_links& links,
                          effort spent)
{
    const float noise_var = larger(links.noise_var, least_noise);
    const float amplitude = d_comb.amplitude;
    sample* observed = symbols.observed(m).data();
    float* precision = symbols.precision(m).data();
    match(received, time, links);
    if (links.found.count == 1) {
        for_all(d_size, [=, this](int k) {
            const float power = d_steady[k] + least_power;
            observed[k] = scaled(d_matched[k], 1 / (amplitude * power));
            precision[k] = amplitude * amplitude * power / noise_var;
        });
        symbols.decide(m, decided, d_variance);
        return;
    }

    describe_beat(links.found.cfo[1] - links.found.cfo[0], noise_var);
    equalise(noise_var, spent);
    for_all(d_size, [=, this](int k) {
        const float mmse_gain = larger(1 - d_mmse[k], least_gain);
        observed[k] = scaled(d_estimate[k], 1 / (amplitude * mmse_gain));
        precision[k] = mmse_gain / d_mmse[k];
    });
    symbols.decide(m, decided, d_variance);
    for (int round = 0; spent == effort::cancelling && round < cancellations; ++round)
        cancel(m, noise_var);
}

void ici_detector::match(std::span<const sample* const> received,
                         int time,
                         const relay_links& links)
{
    std::fill(d_matched.begin(), d_matched.end(), sample());
    std::ranges::fill(d_steady, 0.0F);
    d_links.set_rows(links.rows());
    for (int a = 0; a < links.rows(); ++a)
        for (int r = 0; r < links.found.count; ++r) {
            const double cfo = links.found.cfo[r];
            sample* response = d_links.response_at(r, a).data();
            scale(links.response_at(r, a), sample(carrier_at(cfo, time, d_size)), response);
            rotate({received[a], d_samples.size()}, 1 / std::sqrt(d_size), -cfo / d_size,
                   d_samples.data());
            d_dft.to_response(d_samples, d_spectrum);
            for_all(d_size, [&, response](int k) {
                d_matched[k] = plus(d_matched[k], times_conj(d_spectrum[k], response[k]));
                d_steady[k] += power_of(response[k]);
            });
        }
}

void ici_detector::describe_beat(double difference, float noise_var)
{
    // Subcarrier k sees the power |H_0 + H_1 beat(t)|^2, which varies slowly with k and t. Its
    // mean over t is the diagonal, its variance the interference, and each instant adds its
    // MMSE.
    multiply_conj(d_links.response[1], d_links.response[0].data(), d_cross.data());
    for (int a = 1; a < d_links.rows(); ++a) {
        multiply_conj(d_links.response_at(1, a), d_links.response_at(0, a).data(),
                      d_spectrum.data());
        add_scaled(d_spectrum, 1, d_cross.data());
    }
    std::array<sample, instants> beat;
    tone(beat, carrier_at(difference, 0.5, instants), difference / instants);
    tone(d_beat, 1.0 / d_size, difference / d_size);
    const sample mean_beat(sum_of(d_size, [&](int n) { return d_beat[n].real(); }),
                           sum_of(d_size, [&](int n) { return d_beat[n].imag(); }));
    const float floor = noise_var / (d_comb.amplitude * d_comb.amplitude);
    for_all(d_size, [&, beat, mean_beat, floor](int k) {
        const sample& cross = d_cross[k];
        const float steady = d_steady[k];
        const float diagonal = larger(steady + 2 * times(cross, mean_beat).real(), least_power);
        float interference = 0;
        float error = 0;
#pragma GCC unroll 8
        for (int i = 0; i < instants; ++i) {
            const float power = larger(steady + 2 * times(cross, beat[i]).real(), 0);
            interference += (power - diagonal) * (power - diagonal);
            error += floor / (floor + power);
        }
        d_diagonal[k] = diagonal;
        d_interference[k] = interference / instants;
        d_mmse[k] = error / instants;
    });
}

void ici_detector::apply_gram(const block& spectrum, block& out)
{
    for_all(d_size, [&](int k) { out[k] = scaled(spectrum[k], d_steady[k]); });
    for (int a = 0; a < d_links.rows(); ++a) {
        const block& first = d_links.response_at(0, a);
        const block& second = d_links.response_at(1, a);
        multiply(second, spectrum.data(), d_spectrum.data());
        d_dft.to_lags(d_spectrum, d_samples);
        multiply(d_samples, d_beat.data(), d_samples.data());
        d_dft.to_response(d_samples, d_other_spectrum);

        multiply(first, spectrum.data(), d_spectrum.data());
        d_dft.to_lags(d_spectrum, d_samples);
        multiply_conj(d_samples, d_beat.data(), d_samples.data());
        d_dft.to_response(d_samples, d_spectrum);
        for_all(d_size, [&](int k) {
            out[k] = plus(out[k], plus(times_conj(d_other_spectrum[k], first[k]),
                                       times_conj(d_spectrum[k], second[k])));
        });
    }
}

void ici_detector::equalise(float noise_var, effort spent)
{
    // Conjugate gradients on the data subcarriers, with the diagonal as preconditioner.
    const stopping_rule stop = spent == effort::linear  ? exact
                               : spent == effort::rough ? rough
                                                        : before_cancelling;
    const float floor = noise_var / (d_comb.amplitude * d_comb.amplitude);
    const auto scaling = [&, floor](int k) { return d_is_data[k] / (d_diagonal[k] + floor); };
    apply_gram(d_comb.pilots, d_product);
    for_all(d_size, [&](int k) {
        d_estimate[k] = d_direction[k] = sample();
        d_residual[k] = minus(d_matched[k], d_product[k]);
    });
    const float enough =
        static_cast<float>(d_size) * larger(stop.of_noise * noise_var, stop.of_signal);
    float former = 1;
    for (int step = 0; step < stop.most_steps; ++step) {
        const float left = sum_of(
            d_size, [&, scaling](int k) { return power_of(d_residual[k]) * scaling(k); });
        if (!(left > enough) && (step > 0 || !(left > 0)))
            break;
        for_all(d_size, [&, scaling, memory = left / former](int k) {
            d_direction[k] =
                plus(scaled(d_residual[k], scaling(k)), scaled(d_direction[k], memory));
        });
        former = left;
        apply_gram(d_direction, d_product);
        add_scaled(d_direction, floor, d_product.data());
        const float length =
            left / larger(dot(d_product, d_direction.data()).real(), tiny_float);
        add_scaled(d_direction, length, d_estimate.data());
        add_scaled(d_product, -length, d_residual.data());
    }
}

void ici_detector::cancel(int m, float noise_var)
{
    apply_gram(decided, d_product);
    std::copy(d_variance.begin(), d_variance.end(), d_padded_variance.begin() + 1);
    d_padded_variance.front() = d_variance.back();
    d_padded_variance.back() = d_variance.front();
    const float mean_variance =
        sum_of(d_size, [&](int k) { return d_variance[k]; }) / static_cast<float>(d_size);
    for_all(d_size, [&, noise_var, mean_variance, amplitude = d_comb.amplitude,
                     observed = symbols.observed(m).data(),
                     precision = symbols.precision(m).data()](int k) {
        const float variance =
            neighbour_share * (d_padded_variance[k] + d_padded_variance[k + 2]) +
            distant_share * mean_variance;
        const float gain = amplitude * d_diagonal[k];
        const float cancelled =
            gain * gain /
            (noise_var * d_diagonal[k] + d_interference[k] * variance + tiny_float);
        const sample cleaned =
            scaled(plus(minus(d_matched[k], d_product[k]), scaled(decided[k], d_diagonal[k])),
                   1 / gain);
        // Where the neighbours are uncertain, the linear estimate stays the better one.
        const float linear = larger(1 - d_mmse[k], least_gain) / d_mmse[k];
        const float take = cancelled > linear ? 1 : 0;
        observed[k] = plus(scaled(cleaned, take), scaled(observed[k], 1 - take));
        precision[k] = larger(cancelled, linear);
    });
    symbols.decide(m, decided, d_variance);
}

} // namespace gr::coop::kernel::ofdm
