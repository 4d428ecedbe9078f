// SPDX-License-Identifier: GPL-3.0-or-later
#include "relay/burst_synchroniser.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "estimate/burst_check.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {

burst_synchroniser::burst_synchroniser(const network& net)
    : d_layout(net), d_pulse(net.sps, net.rolloff), d_constellation(net.modulation),
      d_tolerance(d_constellation.bits() <= 2 ? 0.3 : 0.12), d_training(training_of(net, -1)),
      d_tracker(d_layout.symbols, 0.5 / d_layout.training), d_received(d_layout.symbols),
      d_gains(d_layout.symbols), d_work(d_layout.symbols), d_decisions(d_layout.symbols),
      d_weights(d_layout.symbols)
{
    std::copy(d_training.begin(), d_training.end(), d_decisions.begin());
}

link_estimate burst_synchroniser::synchronise(const burst& heard, mutable_samples field)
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
    d_snr = static_cast<float>(1 / (heard.noise_var / std::norm(link.gain) + 1e-4));

    // Start with as much of the frame as the training's carrier holds for, and grow from there.
    const double length = d_layout.training;
    const double deviation = std::sqrt(1.5 / (pi * pi * d_snr * length * length * length));
    int span = std::min(d_layout.symbols, 6 * d_layout.training);
    const double frequency = search_carrier(span, deviation);
    tone(d_gains, std::polar(1.0, -pi * frequency * length), frequency);
    for (; span < d_layout.symbols; span *= 3)
        refit(span);
    constexpr int most_rounds = 12;
    for (int round = 0; round < most_rounds; ++round)
        if (refit(d_layout.symbols) * d_snr < 1)
            break;

    // Take out the phase that was followed, all but the tone's at symbol 0.
    const sample* gains = d_gains.data();
    const sample kept(std::polar(1.0, std::arg(d_tracker.gain())));
    simd::run([=] {
        for (std::size_t n = 0; n < field.size(); ++n)
            field[n] = scaled(times(times_conj(field[n], gains[n]), kept),
                              1 / std::sqrt(power_of(gains[n]) + 1e-12F));
    });
    link.gain *=
        d_tracker.gain() * std::polar(1.0, -two_pi * d_tracker.frequency() * link.delay);
    link.cfo += d_tracker.frequency();
    return link;
}

//! The likeliest frequency, about the training's middle, whatever the data are.
double burst_synchroniser::search_carrier(int span, double deviation)
{
    const double lever = span - 0.5 * d_layout.training;
    const double step = 1.5 * d_tolerance / (two_pi * lever);
    const int reach = std::min(24, static_cast<int>(3.5 * deviation / step));
    const const_samples data =
        const_samples(d_received).subspan(d_layout.training, span - d_layout.training);
    const mutable_samples turned = mutable_samples(d_work).first(data.size());

    double best_frequency = 0;
    double best = -HUGE_VAL;
    for (int i = -reach; reach > 0 && i <= reach; ++i) {
        const double frequency = i * step;
        rotate(data, std::polar(1.0, -pi * frequency * d_layout.training), -frequency,
               turned.data());
        const double score =
            d_constellation.evidence(turned, d_snr) - 0.5 * std::pow(frequency / deviation, 2);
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
