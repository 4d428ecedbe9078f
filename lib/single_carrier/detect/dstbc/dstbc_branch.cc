// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/dstbc/dstbc_branch.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/block_codes.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

constexpr int slope_reach = 4; // symbols; the slope beyond holds 1 % of its energy
//! In log-likelihood. A step that gains less is within the delay's own error, and not worth
//! new pulses.
constexpr float least_delay_gain = 0.5F;
//! Energy a symbol, below which a prior says next to nothing and is left as it is.
constexpr float faint_prior = 0.02F;
//! With a short code, decisions count where the phase is known to 0.12 rad (rms).
constexpr float trusted_phase_variance = 0.015F;
//! And each round they count for at least a further part in this many of the frame so far.
constexpr int least_growth = 6;

//! The raised cosine's slope at whole symbols.
std::vector<float> slope_taps(double rolloff)
{
    std::vector<float> taps;
    for (int t = -slope_reach; t <= slope_reach; ++t) {
        const double x = 2 * rolloff * t;
        const double taper =
            std::abs(x * x - 1) < 1e-9 ? pi / 4 : std::cos(pi * x / 2) / (1 - x * x);
        taps.push_back(t == 0 ? 0 : static_cast<float>((t % 2 == 0 ? 1 : -1) * taper / t));
    }
    return taps;
}

} // namespace

dstbc_branch::dstbc_branch(const network& net, int relay)
    : d_layout(net), d_code(make_code_matrix(net, relay)),
      d_tracker(d_layout.symbols, tracking_range(net)), d_slope_taps(slope_taps(net.rolloff)),
      d_gains(d_layout.symbols), d_gain_variances(d_layout.symbols + gain_tracker::segment),
      d_prior(d_layout.data), d_field(training_of(net, relay)), d_expected(d_layout.symbols),
      d_observed(d_layout.symbols), d_extrinsic(d_layout.data),
      d_short_code(has_short_code(net)), d_trial(d_layout.data), d_work(d_layout.symbols),
      d_slopes(d_layout.symbols + 2 * slope_reach), d_weights(d_layout.symbols)
{
    d_field.resize(d_layout.symbols);
}

void dstbc_branch::start(const gain_tone& steady, double cfo_deviation)
{
    d_tracker.expect_frequency(cfo_deviation);
    d_fitted = steady;
    d_constant = steady.frequency == 0;
    if (d_constant)
        std::fill(d_gains.begin(), d_gains.end(), sample(steady.gain));
    else
        tone(d_gains, steady.gain, steady.frequency);
    clear(d_prior);
    clear(mutable_samples(d_field).subspan(d_layout.training));
    std::fill(d_gain_variances.begin(), d_gain_variances.end(), 0.0F);
    d_decided.clear();
    d_trusted = d_layout.training;
    d_variance = 1;
    d_residual_offset = 0;
}

void dstbc_branch::scale_gains(std::complex<double> factor)
{
    scale(d_gains, sample(factor), d_gains.data());
    d_fitted.gain *= factor;
}

void dstbc_branch::apply_motion(const array_shape& shape)
{
    d_constant = d_constant && !shape.row(0).link().motion && !shape.turns();
    shape.apply_motion(d_gains);
}

const_samples dstbc_branch::expect()
{
    const auto count = static_cast<float>(d_layout.data);
    const float known = d_constant
                            ? power_of(d_gains.front())
                            : energy(const_samples(d_gains).subspan(d_layout.training)) / count;
    const float gain_variance =
        d_constant
            ? 0
            : total(std::span(d_gain_variances).subspan(d_layout.training, d_layout.data)) /
                  count;
    d_power = known + gain_variance;
    d_uncertainty = known * d_variance + gain_variance;
    multiply(d_field, d_gains.data(), d_expected.data());
    return d_expected;
}

void dstbc_branch::observe(const_samples residual, float data_noise, float training_noise)
{
    combine(residual, 1, d_expected.data(), 1, d_observed.data());
    d_noise = data_noise;
    d_training_noise = training_noise;
    d_tried.reset();
}

float dstbc_branch::delay_error(const_samples residual)
{
    std::copy(d_expected.begin(), d_expected.end(), &d_slopes[slope_reach]);
    clear(d_work);
    add_filtered(d_work, d_slopes.data(), d_slope_taps);
    const float noise = d_noise + d_power * d_variance;
    const float curvature = energy(d_work) + delay_stiffness * noise;
    const float step = dot(residual, d_work.data()).real() / curvature;
    if (!(step * step * curvature > least_delay_gain * noise))
        return 0;
    return std::clamp(step, -longest_delay_step, longest_delay_step);
}

void dstbc_branch::correlate_decisions()
{
    d_trusted = std::min(d_layout.symbols, d_trusted + d_trusted / least_growth);
    while (d_trusted < d_layout.symbols &&
           d_gain_variances[d_trusted] < trusted_phase_variance * power_of(d_gains[d_trusted]))
        ++d_trusted;
    for (int n = d_layout.training; n < d_layout.symbols; ++n) {
        const sample decided = d_decided[n - d_layout.training];
        const float weight = n < d_trusted ? 1 / d_noise : 0;
        d_work[n] = times_conj(d_observed[n], decided) * weight;
        d_weights[n] = (power_of(decided) + d_decided_variance) * weight;
    }
}

void dstbc_branch::refit_gains()
{
    const auto correlate = [&](int first, int end, float noise) {
        simd::run([=, weight = 1 / noise, z = d_observed.data(), x = d_field.data(),
                   correlations = d_work.data(), weights = d_weights.data()] {
#pragma GCC ivdep
            for (int n = first; n < end; ++n) {
                correlations[n] = scaled(times_conj(z[n], x[n]), weight);
                weights[n] = power_of(x[n]) * weight;
            }
        });
    };
    correlate(0, d_layout.training, d_training_noise);
    correlate(d_layout.training, d_layout.symbols, d_noise + d_power * d_variance);
    if (!d_decided.empty())
        correlate_decisions();
    d_tracker.gather(d_work, d_weights);
    d_tracker.fit(d_short_code ? gain_tracker::answer::likeliest : gain_tracker::answer::mean);
    d_tracker.trajectory(d_gains);
    d_constant = false;
    d_fitted = {d_tracker.gain(), d_tracker.frequency()};
    auto gain_variance = d_gain_variances.begin();
    for (const float variance : d_tracker.variances())
        gain_variance = std::fill_n(gain_variance, gain_tracker::segment, variance);
}

void dstbc_branch::infer()
{
    const int first = d_layout.training;
    sample* extrinsic = d_extrinsic.data();
    if (d_constant) {
        d_precision = power_of(d_gains.front()) / d_noise;
        // The gain comes off first, because a code may conjugate.
        scale(const_samples(d_observed).subspan(first), std::conj(d_gains.front()) / d_noise,
              extrinsic);
        d_code->invert(extrinsic, extrinsic);
        return;
    }
    const auto [explained, unexplained] =
        simd::run([=, count = d_layout.data, gains = &d_gains[first],
                   gain_variances = &d_gain_variances[first], z = &d_observed[first],
                   x = &d_field[first], noise = d_noise, variance = d_variance] {
            float gain_sum = 0;
            float noise_sum = 0;
#pragma GCC ivdep
            for (int n = 0; n < count; ++n) {
                const float power = power_of(gains[n]);
                const float weight = 1 / (power * variance + gain_variances[n] + noise);
                extrinsic[n] =
                    scaled(times_conj(minus(z[n], times(gains[n], x[n])), gains[n]), weight);
                gain_sum += power * weight;
                noise_sum += (gain_variances[n] + noise) * weight;
            }
            return std::pair(gain_sum, noise_sum);
        });
    d_precision = explained / unexplained;

    rotate_by_offset(d_extrinsic, 1, extrinsic);
    d_code->invert(extrinsic, extrinsic);
    rotate_by_offset(d_extrinsic, -1, extrinsic);
    blend(d_extrinsic, static_cast<float>(d_layout.data) / unexplained, d_prior.data(),
          d_precision);
}

void dstbc_branch::set_prior(const_samples means, float certainty, float damping)
{
    const float variance = 1 / (certainty - d_precision);
    const mutable_samples prior = mutable_samples(d_work).first(d_layout.data);
    combine(means, variance * certainty, d_extrinsic.data(), -variance, prior.data());

    // An error in the gain's size changes the prior's size by more, and the next fit would
    // overshoot. So the prior gets the energy that goes with its variance.
    const auto count = static_cast<float>(d_layout.data);
    const float due = std::max(0.0F, energy(means) + count * (1 / certainty - variance));
    const float slack = faint_prior * count;
    blend(d_prior, 1 - damping, prior.data(),
          damping * std::sqrt((due + slack) / (energy(prior) + slack)));
    d_variance += damping * (variance - d_variance);
    encode(d_prior, &d_field[d_layout.training]);
    if (d_short_code) {
        d_decided.resize(d_layout.data);
        encode(means, d_decided.data());
        d_decided_variance = 1 / certainty;
    }
}

/*
 * A relay's own carrier error rotates the symbols before its code matrix. The training cannot
 * tell it from the second hop's, so the gains already hold it; what remains is to move it to
 * the matrix's other side. It shows as a phase slope of this relay's symbols against the
 * others'.
 */
void dstbc_branch::refit_residual_offset(const_samples means, float certainty)
{
    const float variance = 1 / (certainty - d_precision);
    const auto [slope, power] = simd::run([=, count = d_layout.data, own = d_extrinsic.data()] {
        float slope_sum = 0;
        float power_sum = 0;
        for (int n = 0; n < count; ++n) {
            const sample others = scaled(minus(scaled(means[n], certainty), own[n]), variance);
            slope_sum +=
                0.5F * static_cast<float>(2 * n - count) * times_conj(own[n], others).imag();
            power_sum += power_of(others);
        }
        return std::pair(slope_sum, power_sum);
    });
    const double curvature =
        two_pi * d_precision * power * std::pow(d_layout.data, 2) / 12 + 1e-30;
    const double estimate = d_residual_offset + slope / curvature;
    const double error = (1 + d_precision * variance) / (2 * two_pi * curvature);
    // Most relays have next to none, so an estimate within two deviations counts as zero.
    const double share = std::max(0.0, 1 - 4 * error / (estimate * estimate + 1e-30));
    d_residual_offset = std::clamp(share * estimate, -0.5 / d_layout.data, 0.5 / d_layout.data);
}

void dstbc_branch::rotate_by_offset(const_samples symbols, double sign, sample* out) const
{
    if (d_residual_offset != 0)
        rotate(symbols, std::polar(1.0, -sign * pi * d_residual_offset * d_layout.data),
               sign * d_residual_offset, out);
}

void dstbc_branch::encode(const_samples symbols, sample* sent)
{
    rotate_by_offset(symbols, 1, sent);
    d_code->apply(d_residual_offset != 0 ? sent : symbols.data(), sent);
    rotate_by_offset({sent, symbols.size()}, -1, sent);
}

const_samples dstbc_branch::infer_with(const gain_tone& steady)
{
    if (d_tried != steady) {
        rotate(const_samples(d_observed).subspan(d_layout.training),
               std::conj(steady.at(d_layout.training)) / double{d_noise}, -steady.frequency,
               d_trial.data());
        d_code->invert(d_trial.data(), d_trial.data());
        d_tried = steady;
    }
    return d_trial;
}

} // namespace gr::coop::kernel
