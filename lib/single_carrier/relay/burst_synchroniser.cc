// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/relay/burst_synchroniser.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/track/carrier_error.h"
#include "single_carrier/waveform/burst_check.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {

namespace {

// The phase error, in rad, that decisions survive: under half the angle to a decision boundary.
constexpr double coarse_tolerance = 0.3; // BPSK and QPSK
constexpr double fine_tolerance = 0.12;
//! Of SNR times tolerance^2. From here on a segment's decisions are good enough to lock on.
constexpr float locking_snr = 0.7F;
//! The pulse's truncation limits the SNR to 40 dB.
constexpr double least_noise = 1e-4;
//! Of an amplitude error, the share taken in each segment: fading is slow against noise.
constexpr float amplitude_step = 0.3F;
//! Trainings' lengths. Over this span a few dozen frequencies cover the training's error.
constexpr int searched_span = 6;
constexpr double reach_deviations = 3.5; // all but 1 in 2000 errors
constexpr int most_hypotheses = 24;      // to either side; it bounds the work in a deep fade

} // namespace

burst_synchroniser::burst_synchroniser(const network& net)
    : d_layout(net), d_pulse(net.sps, net.rolloff), d_constellation(net.modulation),
      d_tolerance(d_constellation.bits() <= 2 ? coarse_tolerance : fine_tolerance),
      d_training(training_of(net, -1)), d_max_cfo(net.max_cfo),
      d_tracker(d_layout.symbols, d_max_cfo > 0 ? 0.5 / d_layout.training : 0),
      d_received(d_layout.symbols), d_gains(d_layout.symbols), d_work(d_layout.symbols),
      d_decisions(d_layout.symbols), d_weights(d_layout.symbols)
{
    std::copy(d_training.begin(), d_training.end(), d_decisions.begin());
}

link_estimate burst_synchroniser::synchronise(const burst_copy& heard, mutable_samples field)
{
    check_burst(heard, 1, d_layout);
    link_estimate link = heard.links.front();
    const double lead = static_cast<double>(heard.lead) / d_layout.sps;
    d_window.resize(heard.samples.size());
    rotate(heard.samples, std::polar(1.0, two_pi * link.cfo * lead), -link.cfo / d_layout.sps,
           d_window.data());
    d_pulse.match(d_window, link.delay + lead, field);
    if (heard.perfect || std::norm(link.gain) < 1e-36)
        return link;

    scale(field, sample(1.0 / link.gain), d_received.data());
    d_snr = static_cast<float>(1 / (heard.noise_var / std::norm(link.gain) + least_noise));

    if (d_snr * d_tolerance * d_tolerance > locking_snr)
        lock_phase();
    else
        grow_span();
    constexpr int most_rounds = 12;
    for (int round = 0; round < most_rounds; ++round)
        if (refit(d_layout.symbols) * d_snr < 1)
            break;

    // Take out what was followed, all but the tone's gain at symbol 0.
    simd::run([=, gains = d_gains.data(), kept = sample(d_tracker.gain())] {
        const float deep_fade = 0.1F * power_of(kept) + 1e-12F;
        for (std::size_t n = 0; n < field.size(); ++n)
            field[n] = scaled(times(times_conj(field[n], gains[n]), kept),
                              1 / larger(power_of(gains[n]), deep_fade));
    });
    link.gain *=
        d_tracker.gain() * std::polar(1.0, -two_pi * d_tracker.frequency() * link.delay);
    link.cfo = std::clamp(link.cfo + d_tracker.frequency(), -d_max_cfo, d_max_cfo);
    return link;
}

/*
 * Where decisions are good: a Kalman filter of phase and frequency that steps through the data,
 * so that no decision rests on a long extrapolation.
 */
void burst_synchroniser::lock_phase()
{
    constexpr int segment = gain_tracker::segment;
    const int training = d_layout.training;
    const double drift =
        two_pi * std::hypot(carrier_deviation(d_snr, training), wander_deviation(training));
    double frequency_variance = d_max_cfo > 0 ? drift * drift : 0;
    double covariance = 0;
    double phase_variance = 0.5 / (d_snr * static_cast<double>(training));
    float phase = 0;
    float frequency = 0;
    float amplitude = 1;

    std::fill_n(d_gains.begin(), training, sample(1));
    double lapse = (training + segment) / 2.0;
    for (int first = training; first < d_layout.symbols; first += segment, lapse = segment) {
        phase += frequency * static_cast<float>(lapse);
        phase_variance +=
            lapse * (2 * covariance + lapse * frequency_variance + likely_phase_noise);
        covariance += lapse * frequency_variance;

        const std::size_t count = std::min(segment, d_layout.symbols - first);
        const mutable_samples rotated(&d_work[first], count);
        const mutable_samples decided(&d_decisions[first], count);
        scale({&d_received[first], count},
              scaled(fast_phasor(-phase / float(two_pi)), 1 / amplitude), rotated.data());
        const auto precision =
            static_cast<float>(1 / (1 / (d_snr * amplitude * amplitude) + phase_variance));
        d_constellation.posterior(rotated, {&precision, 1}, decided.data(), &d_weights[first]);
        const float power = energy(decided) + 1e-6F;
        const sample error = dot(rotated, decided.data()) / power;

        // It stands for an angle, and a spike among the symbols would make it any size.
        const float slip = smaller(larger(error.imag(), -float(pi)), float(pi));
        const double spread = phase_variance + 1 / (d_snr * power);
        phase += static_cast<float>(phase_variance / spread) * slip;
        frequency += static_cast<float>(covariance / spread) * slip;
        frequency_variance -= covariance * covariance / spread;
        covariance *= 1 - phase_variance / spread;
        phase_variance *= 1 - phase_variance / spread;
        amplitude =
            std::clamp(amplitude * (1 + amplitude_step * (error.real() - 1)), 0.05F, 20.0F);
        std::fill_n(&d_gains[first], count,
                    scaled(fast_phasor(phase / float(two_pi)), amplitude));
    }
}

//! Where they are not: search a span that a few hypotheses cover, and grow from there.
void burst_synchroniser::grow_span()
{
    int span = std::min(d_layout.symbols, searched_span * d_layout.training);
    const double frequency =
        d_max_cfo > 0 ? search_carrier(span, carrier_deviation(d_snr, d_layout.training)) : 0;
    tone(d_gains, std::polar(1.0, -pi * frequency * d_layout.training), frequency);
    for (; span < d_layout.symbols; span *= 3)
        refit(span);
}

//! The likeliest frequency, about the training's middle, whatever the data are.
double burst_synchroniser::search_carrier(int span, double deviation)
{
    const double lever = span - 0.5 * d_layout.training;
    const double step = 1.5 * d_tolerance / (two_pi * lever);
    const int reach =
        std::min(most_hypotheses, static_cast<int>(reach_deviations * deviation / step));
    const const_samples data =
        const_samples(d_received).subspan(d_layout.training, span - d_layout.training);
    const mutable_samples rotated = mutable_samples(d_work).first(data.size());

    double best_frequency = 0;
    double best = -HUGE_VAL;
    for (int i = -reach; reach > 0 && i <= reach; ++i) {
        const double frequency = i * step;
        rotate(data, std::polar(1.0, -pi * frequency * d_layout.training), -frequency,
               rotated.data());
        const double score = d_constellation.evidence(rotated, {&d_snr, 1}) -
                             0.5 * std::pow(frequency / deviation, 2);
        if (score > best) {
            best = score;
            best_frequency = frequency;
        }
    }
    return best_frequency;
}

float burst_synchroniser::refit(int span)
{
    const int training = d_layout.training;
    const sample* received = d_received.data();
    const sample* gains = d_gains.data();
    sample* work = d_work.data();
    float* weights = d_weights.data();
    simd::run([=, snr = d_snr] {
        for (int n = training; n < span; ++n) {
            const float power = power_of(gains[n]) + 1e-12F;
            work[n] = scaled(times_conj(received[n], gains[n]), 1 / power);
            weights[n] = snr * power;
        }
    });
    const std::size_t count = span - training;
    d_constellation.posterior({work + training, count}, {weights + training, count},
                              &d_decisions[training], weights + training);
    std::fill_n(weights, training, 0.0F);

    const sample* decisions = d_decisions.data();
    simd::run([=, snr = d_snr] {
        for (int n = 0; n < span; ++n) {
            work[n] = scaled(times_conj(received[n], decisions[n]), snr);
            weights[n] = snr * (power_of(decisions[n]) + weights[n]);
        }
    });
    d_tracker.gather(const_samples(d_work).first(span), std::span(d_weights).first(span));
    d_tracker.fit(gain_tracker::answer::likeliest);

    d_gains.swap(d_work);
    d_tracker.trajectory(d_gains);
    add_scaled(d_gains, -1, d_work.data());
    return energy(d_work);
}

} // namespace gr::coop::kernel
