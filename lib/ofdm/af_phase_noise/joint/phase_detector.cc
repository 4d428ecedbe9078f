// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/af_phase_noise/joint/phase_detector.h"

#include "dsp/require.h"
#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr int default_rounds = 8; // a limit on the time spent on a frame that will fail
// Spacings: the offset comes from an estimator, and not from a search's grid.
constexpr float cfo_deviation = 0.05F;
// rad^2 a block. One block of training cannot tell little phase noise from none.
constexpr double least_block_phase_noise = 5e-3;
// The drift's variance times N^3 SNR: the Cramer-Rao bound of a tone, with a margin of 2.
constexpr double drift_bound = 12;
constexpr double least_snr = 0.1; // keeps that variance finite

//! A Kalman filter for a block's common phase (rad) and its drift (rad a sample).
struct carrier_filter {
    double phase = 0;
    double drift = 0;
    double phase_var = unknown_phase_variance;
    double covariance = 0;
    double drift_var = 0;

    void predict(double samples, double step_variance)
    {
        phase += drift * samples;
        phase_var += samples * (2 * covariance + samples * drift_var + step_variance);
        covariance += samples * drift_var;
    }

    double correction(double error, double information) const
    {
        return error * phase_var * information / (1 + phase_var * information);
    }

    void update(double error, double information)
    {
        const double precision = information / (1 + phase_var * information);
        phase += phase_var * precision * error;
        drift += covariance * precision * error;
        drift_var -= covariance * covariance * precision;
        covariance /= 1 + phase_var * information;
        phase_var /= 1 + phase_var * information;
    }
};

} // namespace

int phase_detector::rounds_of(const algorithm& choice)
{
    option_reader options(choice);
    const int rounds =
        choice.name == "zf" ? 0 : options.integer("iterations", default_rounds, 1, 100);
    if (rounds > 0) { // as every `iterative` takes them; this one has nothing to leave out
        options.integer("payloads_only", 0, 0, 1);
        options.integer("final_fit", 0, 0, 1);
    }
    options.refuse_others();
    return rounds;
}

phase_detector::phase_detector(const frame_plan& plan)
    : symbols(plan.carriers, plan.modulation, plan.data_blocks),
      tracker({.used = plan.carriers.used_mask(),
               .stride = plan.stride,
               .blocks = static_cast<int>(plan.training.size()) + plan.data_blocks,
               .window = plan.window,
               .trim = true,
               .cfo_deviation = cfo_deviation}),
      d_comb(plan.carriers), d_size(d_comb.size()), d_stride(plan.stride),
      d_known(static_cast<int>(plan.training.size())), d_blocks(d_known + plan.data_blocks),
      d_refits(plan.refits), d_expected(d_size), d_power(d_size)
{
    std::copy(plan.training.begin(), plan.training.end(), tracker.sent.begin());
}

void phase_detector::start(sample_rows samples, float scale, const link_state& link)
{
    tracker.state = link;
    d_given_noise = link.noise_var;
    tracker.start(samples, scale);
    link.fill_power(d_power);
}

void phase_detector::decide(int m)
{
    block& observed = symbols.observed(m - d_known);
    multiply_conj(tracker.received(m, 0), tracker.state.response.data(), observed.data());
    for (int a = 1; a < tracker.state.rows(); ++a) {
        multiply_conj(tracker.received(m, a), tracker.state.further[a].data(),
                      d_expected.data());
        add_scaled(d_expected, 1, observed.data());
    }
    for_all(d_size, [&, amplitude = d_comb.amplitude, sums = observed.data(),
                     precision = symbols.precision(m - d_known).data()](int k) {
        const float power = amplitude * amplitude * d_power[k] + least_power;
        sums[k] = scaled(sums[k], amplitude / power);
        precision[k] = power * tracker.precision[k];
    });
    symbols.decide(m - d_known, tracker.sent[m], tracker.sent_variance[m]);
}

void phase_detector::detect_plainly()
{
    for (int m = d_known; m < d_blocks; ++m) {
        tracker.analyse(m);
        decide(m);
    }
}

phase_detector::phase_reading phase_detector::read_phase(int m, const block& sent)
{
    sample correlation;
    for (int a = 0; a < tracker.state.rows(); ++a) {
        for_all(d_size, [&, response = tracker.state.response_at(a).data()](int k) {
            d_expected[k] = scaled(times(response[k], sent[k]), tracker.precision[k]);
        });
        correlation += dot(tracker.received(m, a), d_expected.data());
    }
    return {std::arg(correlation), 2.0 * std::abs(correlation)};
}

void phase_detector::rotate_block(int m, double angle)
{
    float* phase = &tracker.phase[static_cast<std::size_t>(m) * d_size];
    for_all(d_size,
            [phase, rotation = static_cast<float>(angle)](int n) { phase[n] += rotation; });
}

void phase_detector::detect_with_common_phase()
{
    // Phase noise within a block leaks the share N q / 6 of the signal between subcarriers.
    link_state& link = tracker.state;
    const double size = d_size;
    const double snr =
        sum_of(d_size, [&](int k) { return d_power[k] * tracker.precision[k]; }) / size;
    link.noise_var += link.phase_noise / 6 * total(d_power);
    tracker.refresh_precision();

    const double step_variance =
        std::max<double>(link.phase_noise, least_block_phase_noise / size);
    carrier_filter filter{.drift_var = drift_bound / (size * size * size * (snr + least_snr)) +
                                       step_variance / size};
    for (int m = 0; m < d_blocks; ++m) {
        for_all(d_size, [phase = &tracker.phase[static_cast<std::size_t>(m) * d_size],
                         first = static_cast<float>(filter.phase - filter.drift * size / 2),
                         drift = static_cast<float>(filter.drift)](int n) {
            phase[n] = first + drift * static_cast<float>(n);
        });
        tracker.analyse(m);
        phase_reading reading = read_phase(m, m < d_known ? tracker.sent[m] : d_comb.pilots);
        const double rotation = filter.correction(reading.angle, reading.information);
        rotate_block(m, rotation);
        tracker.analyse(m);
        if (m >= d_known) {
            decide(m);
            reading = read_phase(m, tracker.sent[m]);
            reading.angle += rotation;
        }
        filter.update(reading.angle, reading.information);
        filter.predict(d_stride, step_variance);
    }
}

bool phase_detector::refine()
{
    const float gain = tracker.fit_phase(true);
    if (d_refits) {
        tracker.fit_response();
        tracker.state.fill_power(d_power);
    }
    // The estimator's noise counts as half a block: about what its fits left of one.
    tracker.fit_noise(d_given_noise, static_cast<float>(d_size) / 2);
    for (int m = d_known; m < d_blocks; ++m)
        decide(m);
    return gain > link_tracker::converged_gain * static_cast<float>(d_blocks);
}

} // namespace gr::coop::kernel::ofdm
