// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/df_esprit/offset_fit.h"

#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

// Of the diagonal. Equal offsets make the problem singular, and the sums have single precision.
constexpr double least_ridge = 1e-6;
constexpr double curvature_loading = 1e-5; // the same for the offsets' 2 x 2 matrix
constexpr double least_value = 1e-20;      // of a tap's power or a curvature, in silence
constexpr double least_angle = 1e-9;       // keeps sin(x) / x from 0 / 0
// Two relays' taps can cancel in the sum, so a tap's prior takes this much from each neighbour.
constexpr double neighbour_weight = 0.25;

// Offsets, in cycles over the blocks in use. The main lobe is one cycle to either side.
constexpr double difference_step = 1e-3; // for the complexity's slope
constexpr double longest_step = 0.25;    // within which the cost is about quadratic
// To either side, when one offset is split into two. Without a prior, offsets as close would
// leave the taps ill-conditioned.
constexpr double split_with_prior = 0.04;
constexpr double split_without_prior = 0.1;
// Of one offset's cost. A guess of two that leaves less is a good enough start.
constexpr double plain_cost_share = 0.5;

constexpr int most_steps = 20;   // a limit on time where offsets meet and the cost is flat
constexpr int most_retreats = 3; // from a step that raised the cost
constexpr double retreat = 3;    // the factor of each: the last step is 1 / 27 of the first

// What a second offset must explain, in deviations of what it would explain of noise: little
// to be worth refining, and in the end so much that noise seldom passes.
constexpr double promising_deviations = 1.5;
constexpr double convincing_deviations = 4;

} // namespace

offset_fit::offset_fit(int size, int stride, int most_blocks, tap_window window)
    : d_size(size), d_stride(stride), d_window(window), d_dft(size),
      d_sent_spectra(most_blocks, block(size)), d_sent(d_sent_spectra),
      d_tails(most_blocks, block(window.count)), d_rows(1, {d_sent, d_sent, {d_sent, d_sent}}),
      d_own_gram(size), d_cross_gram(static_cast<std::size_t>(window.count) * window.count),
      d_tone(size), d_samples(size), d_spectrum(size), d_sum(size), d_wraps(window.count)
{
    d_ridge.resize(window.count);
    d_current.taps.resize(first_tap(0, most_antennas));
    d_work.fill(std::vector<precise>(2L * window.count));
    d_single = d_current;
}

void offset_fit::set_received(sample_rows samples, float scale, int blocks)
{
    d_row_count = samples.count();
    while (std::ssize(d_rows) < d_row_count)
        d_rows.push_back(d_rows.front());
    for (int a = 0; a < d_row_count; ++a)
        for (int m = 0; m < blocks; ++m)
            kernel::scale({samples[a].data() + std::ptrdiff_t{m} * d_stride, d_samples.size()},
                          scale, d_rows[a].received[m].data());
}

void offset_fit::set_sent(int m, const block& spectrum)
{
    delay_spectrum(spectrum, d_window.first, d_sent_spectra[m].data());
    d_dft.to_samples(d_sent_spectra[m], d_sent[m]);
    std::copy_n(d_sent[m].rbegin(), d_window.count, d_tails[m].begin());
}

void offset_fit::use(int blocks)
{
    d_blocks = blocks;
    std::fill(d_sum.begin(), d_sum.end(), sample());
    for (int m = 0; m < blocks; ++m)
        for_all(d_size, [&, x = d_sent_spectra[m].data()](int k) {
            d_sum[k] = plus(d_sum[k], power_of(x[k]));
        });
    d_dft.to_lags(d_sum, d_own_gram);
    std::ranges::fill(d_ridge, least_ridge * d_own_gram[0].real() + tiny);
    d_prior_noise = 0;
}

template <class Signal>
void offset_fit::correlate(double cfo, Signal signal, precise* out)
{
    tone(d_tone, 1, -cfo / d_size);
    std::fill(d_sum.begin(), d_sum.end(), sample());
    const precise advance = carrier_at(-cfo, d_stride, d_size);
    precise rotation = 1 / std::sqrt(d_size);
    for (int m = 0; m < d_blocks; ++m, rotation *= advance) {
        for_all(d_size,
                [&, signal, m](int n) { d_samples[n] = times(signal(m, n), d_tone[n]); });
        d_dft.to_response(d_samples, d_spectrum);
        for_all(d_size, [&, x = d_sent_spectra[m].data(), factor = sample(rotation)](int k) {
            d_sum[k] = plus(d_sum[k], times(times_conj(d_spectrum[k], x[k]), factor));
        });
    }
    d_dft.to_lags(d_sum, d_samples);
    std::copy_n(d_samples.begin(), d_window.count, out);
}

void offset_fit::correlate_received(double cfo, int row, precise* out)
{
    correlate(
        cfo, [blocks = d_rows[row].received.data()](int m, int n) { return blocks[m][n]; },
        out);
}

void offset_fit::use(int blocks, const offsets& rough, double noise_var)
{
    use(blocks);
    d_prior_noise = noise_var;
    const double sent = d_own_gram[0].real() + tiny;
    d_tap_powers.assign(d_window.count, 0);
    for (int a = 0; a < d_row_count; ++a)
        for (int r = 0; r < rough.count; ++r) {
            correlate_received(rough.cfo[r], a, d_work[0].data());
            for (int l = 0; l < d_window.count; ++l)
                d_tap_powers[l] += std::norm(d_work[0][l] / sent) / (rough.count * d_row_count);
        }
    const auto power = [&](int l) {
        return d_tap_powers[std::clamp(l, 0, d_window.count - 1)];
    };
    for (int l = 0; l < d_window.count; ++l)
        d_ridge[l] +=
            noise_var / ((1 - 2 * neighbour_weight) * power(l) +
                         neighbour_weight * (power(l - 1) + power(l + 1)) + least_value);
}

double offset_fit::complexity(int count, double apart) const
{
    if (d_prior_noise == 0)
        return 0;
    // The log determinant of the normal equations, if the taps were orthogonal to each other.
    const double angle = pi * apart * d_blocks * d_stride / d_size + least_angle;
    const double overlap = std::sin(angle) / angle;
    double sum = 0;
    for (const double ridge : d_ridge) {
        const double snr = d_own_gram[0].real() / ridge;
        sum += std::log(count == 1 ? 1 + snr
                                   : (1 + snr * (1 + overlap)) * (1 + snr * (1 - overlap)));
    }
    return d_row_count * d_prior_noise * sum;
}

void offset_fit::fill_cross_gram(double difference)
{
    // Entry (l, j) is the sum of conj(x[n - l]) x[n - j] on the carrier `difference`. Each
    // follows from (l - 1, j - 1) but for the one sample that wraps round a block's end.
    const int taps = d_window.count;
    const auto sent = [this](int m, int n) { return d_sent[m][n]; };
    correlate(-difference, sent, d_work[0].data());
    correlate(difference, sent, d_work[1].data());
    for (int j = 0; j < taps; ++j)
        d_cross_gram[j] = std::conj(d_work[1][j]);

    const precise one_sample = carrier_at(difference, 1, d_size);
    const precise one_block = carrier_at(difference, d_stride, d_size);
    const precise wrap = 1.0 - carrier_at(difference, d_size, d_size);
    for (int l = 1; l < taps; ++l) {
        std::fill(d_wraps.begin(), d_wraps.end(), sample());
        precise rotation = wrap;
        for (int m = 0; m < d_blocks; ++m, rotation *= one_block)
            add_scaled(d_tails[m], times_conj(sample(rotation), d_tails[m][l - 1]),
                       d_wraps.data());
        precise* row = &d_cross_gram[static_cast<std::size_t>(l) * taps];
        row[0] = d_work[0][l];
        for (int j = 1; j < taps; ++j)
            row[j] = one_sample * row[j - 1 - taps] + precise(d_wraps[j - 1]);
    }
}

void offset_fit::solve(const offsets& given)
{
    const int taps = d_window.count;
    const int unknowns = given.count * taps;
    d_current.found = given;
    if (given.count == 2)
        fill_cross_gram(given.cfo[0] - given.cfo[1]);
    d_normal.factor(unknowns, unknowns, [&](int i, int j) -> precise {
        if (i >= taps && j < taps)
            return d_cross_gram[(i - taps) * taps + j];
        return precise(d_own_gram[i - j]) + (i == j ? d_ridge[i % taps] : 0);
    });
    double left = 0;
    d_current.cost = complexity(given.count, given.cfo[1] - given.cfo[0]);
    for (int a = 0; a < d_row_count; ++a) {
        for (int r = 0; r < given.count; ++r)
            correlate_received(given.cfo[r], a, &d_current.taps[first_tap(r, a)]);
        precise* solved = &d_current.taps[first_tap(0, a)];
        d_normal.solve(solved);
        left += subtract_model(a);
        for (int i = 0; i < unknowns; ++i)
            d_current.cost += d_ridge[i % taps] * std::norm(solved[i]);
    }
    d_current.cost += left;
    d_current.noise_var = std::max<double>(
        left / (d_row_count * std::max(d_blocks * d_size - unknowns, 1)), least_noise);
}

double offset_fit::subtract_model(int row)
{
    row_blocks& own = d_rows[row];
    const offsets& found = d_current.found;
    for (int r = 0; r < found.count; ++r) {
        d_dft.to_response(taps_of(r, row), 0, d_samples, d_sum);
        tone(d_tone, 1, found.cfo[r] / d_size);
        const precise advance = carrier_at(found.cfo[r], d_stride, d_size);
        precise rotation = 1 / std::sqrt(d_size);
        for (int m = 0; m < d_blocks; ++m, rotation *= advance) {
            multiply(d_sum, d_sent_spectra[m].data(), d_spectrum.data());
            d_dft.to_lags(d_spectrum, d_samples);
            for_all(d_size, [&, factor = sample(rotation), part = own.parts[r][m].data(),
                             from = (r == 0 ? own.received : own.residual)[m].data(),
                             rest = own.residual[m].data()](int n) {
                part[n] = times(d_samples[n], times(d_tone[n], factor));
                rest[n] = minus(from[n], part[n]);
            });
        }
    }
    double left = 0;
    for (int m = 0; m < d_blocks; ++m)
        left += energy(own.residual[m]);
    return left;
}

void offset_fit::response(int relay, int row, block& out)
{
    d_dft.to_response(taps_of(relay, row), d_window.first, d_samples, out);
}

void offset_fit::add_newton_sums(const row_blocks& row, newton_sums& sums)
{
    // The model's derivative by cfo_r is j * slope * part_r, with time counted from the middle.
    const offsets& found = d_current.found;
    const auto slope = [rate = static_cast<float>(two_pi / d_size), stride = d_stride,
                        middle = ((d_blocks - 1) * d_stride + d_size) / 2](int m, int n) {
        return rate * static_cast<float>(m * stride + n - middle);
    };
    for (int r = 0; r < found.count; ++r) {
        const auto& part = row.parts[r];
        const auto weighted = [&, slope](int m, int n) {
            return scaled(part[m][n], slope(m, n));
        };
        for (int q = 0; q < found.count; ++q)
            correlate(found.cfo[q], weighted,
                      &d_work[r][static_cast<std::size_t>(q) * d_window.count]);
        d_normal.whiten(d_work[r].data());
        for (int m = 0; m < d_blocks; ++m)
            sums.gradient[r] += sum_of(d_size, [&, weighted, m](int n) {
                return times_conj(row.residual[m][n], weighted(m, n)).imag();
            });
        for (int q = 0; q <= r; ++q) {
            double sum = 0;
            for (int m = 0; m < d_blocks; ++m)
                sum += sum_of(d_size, [&, weighted, slope, m, q](int n) {
                    return times_conj(weighted(m, n), row.parts[q][m][n]).real() * slope(m, n);
                });
            const int unknowns = found.count * d_window.count;
            sums.curvature[r + q] += sum * (q == r ? 1 + curvature_loading : 1) +
                                     (q == r ? least_value : 0) -
                                     inner(d_work[r].data(), d_work[q].data(), unknowns).real();
        }
    }
}

double offset_fit::gauss_newton(std::array<double, 2>& step)
{
    const offsets& found = d_current.found;
    newton_sums sums{.curvature = {0, 0, found.count == 1 ? 1.0 : 0.0}};
    for (const row_blocks& row : std::span(d_rows).first(d_row_count))
        add_newton_sums(row, sums);
    auto& [gradient, curvature] = sums;
    if (found.count == 2 && d_prior_noise > 0) {
        const double apart = found.cfo[1] - found.cfo[0];
        const double delta = difference_step / d_blocks;
        const double prior_slope =
            (complexity(2, apart + delta) - complexity(2, apart - delta)) / (4 * delta);
        // The complexity goes as the logarithm of the distance, until the offsets part.
        const double prior_curvature = std::abs(prior_slope) / (std::abs(apart) + delta);
        gradient = {gradient[0] + prior_slope, gradient[1] - prior_slope};
        curvature = {curvature[0] + prior_curvature, curvature[1] - prior_curvature,
                     curvature[2] + prior_curvature};
    }
    const double determinant = curvature[0] * curvature[2] - curvature[1] * curvature[1];
    if (!(determinant > 0 && curvature[0] > 0))
        return 0;
    step = {(curvature[2] * gradient[0] - curvature[1] * gradient[1]) / determinant,
            (curvature[0] * gradient[1] - curvature[1] * gradient[0]) / determinant};
    return step[0] * gradient[0] + step[1] * gradient[1];
}

int offset_fit::refine(double max_cfo, double tolerance)
{
    const double longest = longest_step / d_blocks;
    for (int steps = 0; steps < most_steps; ++steps) {
        std::array<double, 2> step{};
        if (!(gauss_newton(step) > tolerance * d_current.noise_var))
            return steps;
        const offsets from = d_current.found;
        const double cost = d_current.cost;
        double length = std::min(1.0, longest / std::max(std::abs(step[0]), std::abs(step[1])));
        for (int tries = 0; tries <= most_retreats && d_current.cost >= cost;
             ++tries, length /= retreat) {
            offsets next = from;
            for (int r = 0; r < from.count; ++r)
                next.cfo[r] = std::clamp(from.cfo[r] + length * step[r], -max_cfo, max_cfo);
            solve(next);
        }
        if (d_current.cost > cost)
            solve(from);
        if (cost - d_current.cost < tolerance * d_current.noise_var)
            return steps + 1;
    }
    return most_steps;
}

int offset_fit::try_two(const offsets& guess, double max_cfo, double tolerance)
{
    d_single = d_current;
    const double centre = d_single.found.cfo[0];
    const double apart =
        (d_prior_noise > 0 ? split_with_prior : split_without_prior) / d_blocks;
    const offsets split{2, {centre - apart, centre + apart}};
    double guess_cost = HUGE_VAL;
    if (guess.count == 2) {
        solve(guess);
        guess_cost = d_current.cost;
    }
    const bool plainly_two = guess_cost < plain_cost_share * d_single.cost &&
                             std::abs(guess.cfo[1] - guess.cfo[0]) > 2 * apart;
    if (!plainly_two) {
        solve(split);
        if (guess_cost < d_current.cost)
            solve(guess);
    }

    // Fitted to noise, L more taps explain L variances, give or take the root of that. A prior
    // has charged for them already.
    const double taps = d_prior_noise > 0 ? 0 : d_row_count * d_window.count;
    const auto explains = [&](double deviations) {
        return d_single.cost - d_current.cost >
               (taps + deviations * std::sqrt(taps) + deviations) * d_current.noise_var;
    };
    const int steps = explains(promising_deviations) ? refine(max_cfo, tolerance) : 0;
    if (!explains(convincing_deviations))
        solve(d_single.found);
    return steps;
}

int offset_fit::follow(
    int blocks, offsets rough, double noise_var, int most_offsets, double max_cfo)
{
    constexpr double tolerance = 1; // in log-likelihood: about the estimate's own error
    use(blocks, rough, noise_var);
    solve(rough);
    const int steps = refine(max_cfo, tolerance);
    return steps + (rough.count < most_offsets ? try_two({}, max_cfo, tolerance) : 0);
}

} // namespace gr::coop::kernel::ofdm
