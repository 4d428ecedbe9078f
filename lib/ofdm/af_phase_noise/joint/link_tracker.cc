// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/af_phase_noise/joint/link_tracker.h"

#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

// Of the second hop's mean power. Phase noise leaks into its nulls, which are therefore never
// as quiet as they seem.
constexpr float least_colour = 0.02F;
// Of the blocks: the fits' count of what they took is rough, and must not use up all of them.
constexpr float least_freedom = 0.25F;
constexpr int coloured_noise_steps = 3; // white noise alone is exact after one

// Phase that changes fast meets the noise of unused and faded subcarriers too. More than this
// many times a slow phase's curvature would only shorten the steps.
constexpr float most_fast_curvature = 2;
// Of the curvature. A step overshoots where a subcarrier's precision exceeds all of it.
constexpr float most_precision = 0.85F;
// Of the signal's mean power: a sample near zero must not measure a huge angle.
constexpr float least_sample_power = 0.01F;
// Of the likeliest variance's chance: the measurements can still overrule the prior.
constexpr float least_prior = 0.01F;

} // namespace

link_tracker::link_tracker(const tracker_setup& setup)
    : state(static_cast<int>(setup.used.size())), sent(setup.blocks, state.response),
      sent_variance(setup.blocks, real_buffer(setup.used.size())),
      phase(setup.blocks * setup.used.size()), precision(setup.used.size()), d_setup(setup),
      d_size(static_cast<int>(setup.used.size())), d_dft(d_size),
      d_fit(d_size, setup.window, setup.trim),
      d_smoother(d_size,
                 setup.stride,
                 setup.blocks,
                 static_cast<float>(two_pi * setup.cfo_deviation / d_size)),
      d_rows(1, {sent, sent, sent}), d_power(d_size), d_colour(d_size),
      d_residual_energy(d_size), d_former_phase(phase), d_spectrum(d_size), d_expected(d_size),
      d_whitened(d_size)
{
}

void link_tracker::start(sample_rows samples, float scale)
{
    state.set_rows(samples.count());
    while (std::ssize(d_rows) < samples.count())
        d_rows.push_back(d_rows.front());
    d_start_cfo = state.cfo;
    d_tap_freedom = d_phase_freedom = 0;
    tone(d_spectrum, scale, -state.cfo / d_size);
    for (int m = 0; m < d_setup.blocks; ++m) {
        const int time = m * d_setup.stride;
        const sample rotation(carrier_at(-state.cfo, time, d_size));
        for (int a = 0; a < samples.count(); ++a)
            for_all(d_size, [&, out = d_rows[a].samples[m].data(), rotation,
                             in = samples[a].data() + time](int n) {
                out[n] = times(in[n], times(d_spectrum[n], rotation));
            });
    }
    std::fill(phase.begin(), phase.end(), 0.0F);

    // Nothing measures the second hop on unused subcarriers: they get the mean.
    const real_buffer& used = d_setup.used;
    const float mean =
        sum_of(d_size, [&](int k) { return used[k] * power_of(state.second_hop[k]); }) /
        sum_of(d_size, [&](int k) { return used[k]; });
    for_all(d_size, [&, mean](int k) {
        d_colour[k] = larger(mean + used[k] * (power_of(state.second_hop[k]) - mean),
                             least_colour * mean);
    });
    refresh_precision();
}

void link_tracker::refresh_precision()
{
    for_all(d_size,
            [&, white = larger(state.noise_var, least_noise), forwarded = state.forwarded_var](
                int k) { precision[k] = 1 / (white + forwarded * d_colour[k]); });
}

void link_tracker::analyse(int m)
{
    const float* angle = &phase[static_cast<std::size_t>(m) * d_size];
    for (row_blocks& row : std::span(d_rows).first(state.rows())) {
        for_all(d_size, [angle, in = row.samples[m].data(),
                         out = row.corrected[m].data()](int n) {
            out[n] = times_conj(in[n], fast_phasor(angle[n] * static_cast<float>(1 / two_pi)));
        });
        d_dft.to_spectrum(row.corrected[m], row.received[m]);
    }
}

void link_tracker::fit_response()
{
    d_tap_freedom = 0;
    for (int a = 0; a < state.rows(); ++a) {
        std::fill(d_fit.information.begin(), d_fit.information.end(), 0.0F);
        std::fill(d_fit.matched.begin(), d_fit.matched.end(), sample());
        for (int m = 0; m < d_setup.blocks; ++m)
            for_all(d_size, [&, x = sent[m].data(), v = sent_variance[m].data(),
                             y = received(m, a).data()](int k) {
                d_fit.information[k] += (power_of(x[k]) + v[k]) * precision[k];
                d_fit.matched[k] =
                    plus(d_fit.matched[k], scaled(times_conj(y[k], x[k]), precision[k]));
            });
        d_tap_freedom += static_cast<float>(d_fit.solve(state.response_at(a))) /
                         static_cast<float>(state.rows());
    }
}

float link_tracker::measure_residual()
{
    state.fill_power(d_power);
    std::fill(d_residual_energy.begin(), d_residual_energy.end(), 0.0F);
    float across = 0;
    for (int m = 0; m < d_setup.blocks; ++m) {
        const sample* x = sent[m].data();
        const float* v = sent_variance[m].data();
        if (state.rows() == 1) {
            for_all(d_size, [&, x, v, y = received(m, 0).data()](int k) {
                d_residual_energy[k] +=
                    power_of(minus(y[k], times(state.response[k], x[k]))) + d_power[k] * v[k];
            });
            continue;
        }
        clear(d_spectrum);
        for (int a = 0; a < state.rows(); ++a)
            across += sum_of(d_size, [&, x, y = received(m, a).data(),
                                      h = state.response_at(a).data()](int k) {
                const sample residual = minus(y[k], times(h[k], x[k]));
                d_spectrum[k] = plus(d_spectrum[k], times_conj(residual, h[k]));
                return d_setup.used[k] * power_of(residual);
            });
        across -= sum_of(d_size, [&, v](int k) {
            const float along = power_of(d_spectrum[k]) / (d_power[k] + least_power);
            d_residual_energy[k] += along + d_power[k] * v[k];
            return d_setup.used[k] * along;
        });
    }
    return larger(across, 0);
}

void link_tracker::fit_noise(float known_noise, float known_samples)
{
    const float known_energy = known_samples * known_noise + measure_residual();
    // The fits have taken some of the noise with them.
    const auto blocks = static_cast<float>(d_setup.blocks);
    const float taken = (d_tap_freedom + d_phase_freedom / 2) / static_cast<float>(d_size);
    const float freedom = larger(blocks - taken, least_freedom * blocks);

    const real_buffer& used = d_setup.used;
    known_samples += static_cast<float>(state.rows() - 1) * freedom * total(used);
    const auto measured = [&](int k) {
        return used[k] * d_residual_energy[k] * precision[k] * precision[k];
    };
    const auto expected = [&, freedom](int k) { return used[k] * freedom * precision[k]; };
    const bool coloured = state.forwarded_var > 0;
    for (int round = 0; round < (coloured ? coloured_noise_steps : 1); ++round) {
        const float white = larger(state.noise_var, least_noise);
        state.noise_var = (white * white * sum_of(d_size, measured) + known_energy) /
                          (white * sum_of(d_size, expected) + known_samples);
        if (coloured)
            state.forwarded_var *=
                (sum_of(d_size, [&](int k) { return measured(k) * d_colour[k]; }) +
                 tiny_float) /
                (sum_of(d_size, [&](int k) { return expected(k) * d_colour[k]; }) + tiny_float);
        refresh_precision();
    }
}

void link_tracker::measure_phase(int m)
{
    const auto expected = [&, x = sent[m].data()](int k) {
        return d_power[k] * power_of(x[k]);
    };
    const float power = sum_of(d_size, expected) + least_noise;
    const auto size = static_cast<float>(d_size);
    // The step takes the curvature as diagonal: between that of a slow phase, which stays on
    // the signal's subcarriers, and that of a fast one.
    const float slow =
        sum_of(d_size, [&, expected](int k) { return expected(k) * precision[k]; }) / power;
    const float fast = sum_of(d_size, [&](int k) { return precision[k]; }) / size;
    const float curvature = slow + smaller(fast, most_fast_curvature * slow) + least_power;

    const std::size_t first = static_cast<std::size_t>(m) * d_size;
    float* weight = &d_smoother.weight[first];
    float* measured = &d_smoother.measured[first];
    std::fill_n(weight, d_size, curvature * least_sample_power * power / size);
    std::fill_n(measured, d_size, 0.0F);
    for (int a = 0; a < state.rows(); ++a) {
        multiply(state.response_at(a), sent[m].data(), d_spectrum.data());
        d_dft.to_samples(d_spectrum, d_expected);
        for_all(
            d_size, [&, most = most_precision * curvature, y = received(m, a).data()](int k) {
                d_spectrum[k] = scaled(minus(y[k], d_spectrum[k]), smaller(precision[k], most));
            });
        d_dft.to_samples(d_spectrum, d_whitened);
        for_all(d_size,
                [&, curvature, weight, measured, z = d_rows[a].corrected[m].data()](int n) {
                    weight[n] += curvature * power_of(d_expected[n]);
                    measured[n] += times_conj(d_whitened[n], z[n]).imag();
                });
    }
    for_all(d_size, [weight, measured, angle = &phase[first]](int n) {
        measured[n] = angle[n] + 2 * measured[n] / weight[n];
    });
}

float link_tracker::fit_phase(bool with_phase_noise)
{
    state.fill_power(d_power);
    for (int m = 0; m < d_setup.blocks; ++m)
        measure_phase(m);
    state.phase_noise = with_phase_noise ? d_smoother.estimate_variance() : 0;
    phase.swap(d_former_phase);
    const phase_smoother::outcome smoothed = d_smoother.smooth(state.phase_noise, phase);
    state.cfo = d_start_cfo + smoothed.drift * static_cast<double>(d_size) / two_pi;
    d_phase_freedom = smoothed.freedom;
    for (int m = 0; m < d_setup.blocks; ++m)
        analyse(m);
    return sum_of(static_cast<int>(phase.size()), [&](int n) {
        const float step = phase[n] - d_former_phase[n];
        return d_smoother.weight[n] * step * step / 2;
    });
}

void link_tracker::expect_phase_noise_of(const link_tracker& part)
{
    const phase_smoother::belief& known = part.d_smoother.posterior;
    const float floor = least_prior * std::ranges::max(known) + tiny_float;
    for (std::size_t i = 0; i < known.size(); ++i)
        d_smoother.prior[i] = known[i] + known[i > 0 ? i - 1 : 0] + floor;
}

void link_tracker::settle()
{
    const auto drift = static_cast<float>(two_pi * (state.cfo - d_start_cfo) / d_size);
    for (int m = 0; m < d_setup.blocks; ++m)
        for_all(d_size, [drift, time = m * d_setup.stride,
                         angle = &phase[static_cast<std::size_t>(m) * d_size]](int n) {
            angle[n] -= drift * static_cast<float>(time + n);
        });
    const int count = static_cast<int>(phase.size());
    const float mean =
        sum_of(count, [&](int n) { return phase[n]; }) / static_cast<float>(count);
    for_all(count, [&, mean](int n) { phase[n] -= mean; });
    for (int a = 0; a < state.rows(); ++a)
        scale(state.response_at(a), std::polar(1.0F, mean), state.response_at(a).data());
}

} // namespace gr::coop::kernel::ofdm
