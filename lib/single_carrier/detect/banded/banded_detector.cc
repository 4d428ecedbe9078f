// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/detect/banded/banded_equaliser.h"
#include "single_carrier/detect/banded/sequence_search.h"
#include "single_carrier/detect/soft_detector.h"
#include "single_carrier/track/gain_tracker.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Of a new belief, the share that is taken. Without damping the rounds oscillate.
constexpr float damping = 0.6F;
//! They hardly do on carriers that are known.
constexpr float steady_damping = 0.9F;
//! A prior may be 3 times as wide as the constellation, and no wider: at 0 it would be flat.
constexpr float least_prior_precision = 0.3F;
//! A belief is at most 20 dB surer than its observation, so that a wrong one can be undone.
constexpr float most_certainty = 100;
//! Of the training's estimate: soft decisions fit the noise, and must not make it vanish.
constexpr float least_noise = 0.5F;
//! In the search, neighbours were cancelled under another hypothesis, which adds to the noise.
constexpr float search_noise = 1.2F;
// The trellis runs on frames that are nearly decided, so few paths stay close to the best.
constexpr int recovery_survivors = 16;
constexpr float recovery_threshold = 9;
//! The energy of the pulse's derivative, at ordinary roll-offs.
constexpr float slope_power = 3.4F;
//! In log-likelihood. Relays that send the same data creep towards their delays in small steps.
constexpr float least_delay_gain = 0.05F;
//! Over the noise. A fit that changes the signals by less energy gains under 0.02 dB.
constexpr float settled_change = 1.5F;
//! Rounds that then keep the links, which halves their cost.
constexpr int rounds_of_rest = 2;
//! Over the noise. Entries of A^H A that are left out must stay well below the priors'
//! precision.
constexpr float negligible_overlap = 0.2F;

/*!
 * Expectation propagation for AF and DF, after Cespedes, Olmos, Sanchez-Fernandez and
 * Perez-Cruz, "Expectation Propagation Detection for High-Order High-Dimensional MIMO Systems".
 * Each symbol has its own variance, because the relays' beat makes some far weaker than others.
 *
 * The model is y = A s + training + white noise, and each symbol has a Gaussian prior of mean
 * m[n] and precision l[n]. A round is
 *
 *   equalise   S = (A^H A / noise + diag(l))^-1,  u = S (A^H y / noise + l m)
 *   extrinsic  p[n] = 1 / S[n][n] - l[n],  z[n] = (u[n] / S[n][n] - l[n] m[n]) / p[n]
 *   decide     mean a[n] and variance v[n] of the constellation, given z[n] and p[n]
 *   priors     l[n] <- 1 / v[n] - p[n],  m[n] <- (a[n] / v[n] - p[n] z[n]) / l[n], damped
 *
 * Between rounds, expectation maximisation refits one relay after another. With r its matched
 * filter on the residual and c[n] what a unit symbol from all relays gives in that filter,
 * gain_tracker gets the correlations r conj(a) + gain (|a|^2 + v) - c v and the weights
 * |a|^2 + v. The delay takes a Gauss-Newton step, and the noise is the expected residual's
 * power.
 */
class banded_detector : public soft_detector
{
public:
    explicit banded_detector(const network& net)
        : d_layout(net), d_channel(net), d_constellation(net.modulation),
          d_sequences(net, recovery_survivors, recovery_threshold),
          d_tracker(d_layout.symbols, tracking_range(net)), d_fits_delays(fits_delays(net)),
          d_fitted(net.relays), d_cfo_deviations(net.relays), d_prior_precision(d_layout.data),
          d_prior_mean(d_layout.data), d_scaled_precision(d_layout.data),
          d_scaled_mean(d_layout.data), d_symbols(d_layout.data), d_precision(d_layout.data),
          d_means(d_layout.data), d_variances(d_layout.data), d_work(d_layout.symbols),
          d_sent(d_layout.symbols), d_weights(d_layout.symbols), d_coupling(d_layout.data),
          d_sum(d_layout.data), d_observed(net.relays, sample_buffer(d_layout.data))
    {
    }

    void start(const burst_copy& received, float level) override
    {
        d_refines = !received.perfect;
        d_channel.load(received, level);
        for (std::size_t k = 0; k < d_fitted.size(); ++k) {
            d_fitted[k] = {d_channel.paths()[k].gains.front(), 0};
            d_cfo_deviations[k] = received.links[k].cfo_deviation;
        }
        d_noise = 1;
        forget_data();
    }

    void hold_links(bool held) override { d_refines = !held; }

    void add(int k, const link_estimate& found) override
    {
        path& relay = d_channel.paths()[k];
        relay.active = true;
        relay.shape.set(found);
        set_tone(k, {common_gain(found), 0});
        d_resting_rounds = 0;
    }

    std::span<const float> detect(mutable_samples symbols) override
    {
        const bool refits = d_refines && d_rounds > 0 && --d_resting_rounds < 0;
        if (refits)
            refit();
        if (refits || d_rounds == 0)
            d_channel.update(negligible_overlap);

        // The channel's noise has unit variance; scaling the beliefs instead comes to the same.
        scale(d_prior_mean, d_noise, d_scaled_mean.data());
        for (int n = 0; n < d_layout.data; ++n)
            d_scaled_precision[n] = d_prior_precision[n] * d_noise;
        d_equaliser.equalise(d_channel, d_scaled_precision, d_scaled_mean, d_symbols,
                             d_precision);
        const float noise = d_noise;
        if (d_refines && d_rounds > 0 && has_steady_carriers())
            d_noise = noise_beside_estimates();
        for (float& precision : d_precision)
            precision /= noise;
        std::copy(d_symbols.begin(), d_symbols.end(), symbols.begin());
        ++d_rounds;
        return d_precision;
    }

    void set_priors(const_samples means, std::span<const float> variances, bool final) override
    {
        std::copy(means.begin(), means.end(), d_means.begin());
        std::copy(variances.begin(), variances.end(), d_variances.begin());
        for (path& relay : d_channel.paths())
            std::copy(means.begin(), means.end(), &relay.field[d_layout.training]);
        d_resting_rounds = final ? 0 : d_resting_rounds;
        const float fresh = final ? 1 : has_steady_carriers() ? steady_damping : damping;
        simd::run([=, z = d_symbols.data(), precision = d_precision.data(),
                   prior_precision = d_prior_precision.data(),
                   prior_mean = d_prior_mean.data()] {
#pragma GCC ivdep
            for (std::size_t n = 0; n < means.size(); ++n) {
                // A decision less sure than the observation would need a negative precision.
                const float certainty = smaller(
                    larger(1 / (variances[n] + 1e-12F), precision[n] + least_prior_precision),
                    most_certainty * (precision[n] + 1));
                const float variance = 1 / (certainty - precision[n]);
                const sample weighted =
                    minus(scaled(means[n], certainty), scaled(z[n], precision[n]));
                const float before = 1 / prior_precision[n];
                prior_precision[n] = 1 / (before + fresh * (variance - before));
                prior_mean[n] = scaled(plus(scaled(prior_mean[n], before * (1 - fresh)),
                                            scaled(weighted, variance * fresh)),
                                       prior_precision[n]);
            }
        });
    }

    void refit_links() override { refit(); }

    std::span<const float> search_sequence(mutable_samples symbols) override
    {
        const std::span<float> precision = std::span(d_weights).first(d_layout.data);
        d_sequences.run(d_channel, symbols, precision);
        return precision;
    }

    float noise() const override { return d_noise; }

    void encode(int /*k*/, const_samples symbols, sample* sent) override
    {
        std::copy(symbols.begin(), symbols.end(), sent);
    }

    trajectory trajectory_of(int k) const override
    {
        const path& relay = d_channel.paths()[k];
        return {relay.active, relay.shape,
                relay.gains,  d_fitted[k],
                relay.field,  total(d_variances) / static_cast<float>(d_layout.data)};
    }

    array_shape& shape_of(int k) override { return d_channel.paths()[k].shape; }

    void reshaped(int k, std::complex<double> factor) override
    {
        path& relay = d_channel.paths()[k];
        scale(relay.gains, sample(factor), relay.gains.data());
        d_fitted[k].gain *= factor;
        d_resting_rounds = 0;
    }

    //! Each relay's matched filter with every symbol but its own cancelled.
    void prepare_search() override
    {
        d_channel.cancel(d_means);
        for (std::size_t k = 0; k < d_observed.size(); ++k)
            if (path& relay = d_channel.paths()[k]; relay.active) {
                couple(relay);
                multiply(d_coupling, d_means.data(), d_observed[k].data());
                add_scaled(d_channel.match(relay).subspan(d_layout.training), 1,
                           d_observed[k].data());
            }
        d_overlaps.clear();
        for (const path& first : d_channel.paths())
            for (const path& second : d_channel.paths())
                d_overlaps.push_back(
                    first.active && second.active
                        ? overlap(first.shape, second.shape, d_layout.symbols / 2)
                        : 0);
    }

    double likelihood(std::span<const gain_tone> tones) override
    {
        const auto& paths = d_channel.paths();
        clear(d_sum);
        clear(d_coupling);
        const mutable_samples term = mutable_samples(d_work).first(d_layout.data);
        float own = 1e-6F;
        for (std::size_t k = 0; k < paths.size(); ++k) {
            if (!paths[k].active)
                continue;
            rotate(d_observed[k], std::conj(tones[k].at(d_layout.training)),
                   -tones[k].frequency, term.data());
            add_scaled(term, 1, d_sum.data());
            own += static_cast<float>(std::norm(tones[k].gain));
            for (std::size_t j = 0; j < k; ++j)
                if (paths[j].active) {
                    const double beat = paths[j].cfo() + tones[j].frequency - paths[k].cfo() -
                                        tones[k].frequency;
                    const std::complex<double> common(d_overlaps[k * paths.size() + j]);
                    tone(term,
                         gain_tone{common * tones[j].gain * std::conj(tones[k].gain), beat}.at(
                             d_layout.training),
                         beat);
                    add_scaled(term, 2, d_coupling.data());
                }
        }
        simd::run([=, count = d_layout.data, sum = d_sum.data(), cross = d_coupling.data(),
                   precision = d_weights.data(), noise = d_noise * search_noise] {
#pragma GCC ivdep
            for (int n = 0; n < count; ++n) {
                const float energy = larger(own + cross[n].real(), 1e-3F * own);
                sum[n] = scaled(sum[n], 1 / energy);
                precision[n] = energy / noise;
            }
        });
        return d_constellation.evidence(d_sum, std::span(d_weights).first(d_layout.data));
    }

    void restart(std::span<const gain_tone> tones) override
    {
        for (int k = 0; k < std::ssize(tones); ++k)
            set_tone(k, tones[k]);
        forget_data();
    }

private:
    using path = banded_channel::path;

    void set_tone(int k, const gain_tone& steady)
    {
        d_fitted[k] = steady;
        d_cfo_deviations[k] = 0;
        tone(d_channel.paths()[k].gains, steady.gain, steady.frequency);
    }

    void forget_data()
    {
        std::fill(d_prior_precision.begin(), d_prior_precision.end(), 1.0F);
        clear(d_prior_mean);
        d_rounds = d_resting_rounds = 0;
    }

    //! What a unit data symbol, sent by all relays, gives in this relay's matched filter.
    void couple(const path& relay)
    {
        clear(d_coupling);
        for (const path& other : d_channel.paths())
            if (other.active) {
                const double beat = other.cfo() - relay.cfo();
                const std::complex<double> common(
                    overlap(relay.shape, other.shape, d_layout.symbols / 2));
                rotate(const_samples(other.gains).subspan(d_layout.training),
                       common * std::polar(1.0, two_pi * beat * d_layout.training), beat,
                       d_sum.data());
                add_scaled(d_sum, 1, d_coupling.data());
            }
    }

    void refit()
    {
        d_channel.cancel(d_means);
        float change = 0;
        for (int k = 0; k < std::ssize(d_fitted); ++k)
            if (d_channel.paths()[k].active)
                change += refit_path(k);
        d_resting_rounds = change < settled_change * d_noise ? rounds_of_rest : 0;
        if (!has_steady_carriers())
            d_noise = noise_beside_decisions();
    }

    bool has_steady_carriers() const
    {
        for (std::size_t k = 0; k < d_fitted.size(); ++k)
            if (d_channel.paths()[k].active && !(d_cfo_deviations[k] > 0))
                return false;
        return true;
    }

    float per_sample(float energy) const
    {
        const int samples = d_channel.rows() * d_layout.symbols * d_layout.sps;
        return std::max(energy / static_cast<float>(samples), least_noise);
    }

    //! It rises where a carrier is wrong, but also in the beat's nulls, which slows the rounds.
    float noise_beside_decisions() const
    {
        float left = d_channel.residual_energy();
        for (int n = 0; n < d_layout.data; ++n)
            left += d_variances[n] * d_channel.gram()[0][n].real();
        return per_sample(left);
    }

    //! The expected |y - A s|^2 under the equaliser's posterior, which needs no filter.
    float noise_beside_estimates() const
    {
        const float explained =
            simd::run([count = d_layout.data, noise = d_noise, z = d_symbols.data(),
                       p = d_precision.data(), l = d_scaled_precision.data(),
                       lm = d_scaled_mean.data(), matched = d_channel.matched().data()] {
                float sum = 0;
                for (int n = 0; n < count; ++n) {
                    const float variance = 1 / (p[n] + l[n]);
                    const sample u = scaled(plus(scaled(z[n], p[n]), lm[n]), variance);
                    const sample pull = minus(lm[n], scaled(u, l[n]));
                    sum +=
                        times_conj(minus(matched[n], pull), u).real() - noise * p[n] * variance;
                }
                return sum;
            });
        return per_sample(d_channel.data_energy() - explained);
    }

    //! Keeps the residual up to date. Returns the energy by which the relay's signal changed.
    float refit_path(int k)
    {
        path& relay = d_channel.paths()[k];
        multiply(relay.field, relay.gains.data(), d_sent.data());
        const double move = relay.shape.plain() && d_fits_delays ? delay_error(relay) : 0;
        track(k);
        multiply(relay.field, relay.gains.data(), d_work.data());
        add_scaled(d_sent, -1, d_work.data());
        const float change =
            energy(d_work) + slope_power * static_cast<float>(move * move) * energy(d_sent);
        if (move != 0) {
            add_scaled(d_sent, 1, d_work.data());
            scale(d_sent, -1, d_sent.data());
            d_channel.subtract(relay, d_sent);
            relay.shape.move(move);
        }
        d_channel.subtract(relay, d_work);
        return change;
    }

    double delay_error(path& relay)
    {
        const float curvature = slope_power * energy(relay.gains) + delay_stiffness * d_noise;
        const float step = dot(d_channel.match(relay, 1), d_sent.data()).real() / curvature;
        if (!(step * step * curvature > least_delay_gain * d_noise))
            return 0;
        return std::clamp(step, -longest_delay_step, longest_delay_step);
    }

    void track(int k)
    {
        path& relay = d_channel.paths()[k];
        couple(relay);
        const const_samples residual = d_channel.match(relay);
        simd::run([=, count = d_layout.symbols, training = d_layout.training,
                   weight = 1 / d_noise, x = relay.field.data(), gains = relay.gains.data(),
                   variances = d_variances.data(), coupling = d_coupling.data(),
                   correlations = d_work.data(), weights = d_weights.data()] {
#pragma GCC ivdep
            for (int n = 0; n < count; ++n) {
                weights[n] = power_of(x[n]) * weight;
                correlations[n] = plus(scaled(times_conj(residual[n], x[n]), weight),
                                       scaled(gains[n], weights[n]));
            }
#pragma GCC ivdep
            for (int n = training; n < count; ++n) {
                const float unsure = variances[n - training] * weight;
                weights[n] += unsure;
                correlations[n] = plus(correlations[n],
                                       scaled(minus(gains[n], coupling[n - training]), unsure));
            }
        });
        d_tracker.expect_frequency(d_cfo_deviations[k]);
        d_tracker.gather(d_work, d_weights);
        d_tracker.fit(gain_tracker::answer::likeliest);
        d_tracker.trajectory(relay.gains);
        d_fitted[k] = {d_tracker.gain(), d_tracker.frequency()};
    }

    field_layout d_layout;
    banded_channel d_channel;
    banded_equaliser d_equaliser;
    constellation d_constellation;
    sequence_search d_sequences;
    gain_tracker d_tracker;
    bool d_fits_delays;
    std::vector<gain_tone> d_fitted;
    std::vector<double> d_cfo_deviations;
    bool d_refines = false;
    int d_resting_rounds = 0; //!< still to come, in which the links are not fitted
    int d_rounds = 0;
    float d_noise = 1;

    real_buffer d_prior_precision;
    sample_buffer d_prior_mean; //!< times the precision
    real_buffer d_scaled_precision;
    sample_buffer d_scaled_mean;
    sample_buffer d_symbols;
    real_buffer d_precision;
    sample_buffer d_means;
    real_buffer d_variances;
    sample_buffer d_work;
    sample_buffer d_sent; //!< a relay's field times its gains before a fit
    real_buffer d_weights;
    sample_buffer d_coupling;
    sample_buffer d_sum;
    std::vector<sample_buffer> d_observed;
    std::vector<sample> d_overlaps;
};

} // namespace

std::unique_ptr<soft_detector> make_banded_detector(const network& net)
{
    return std::make_unique<banded_detector>(net);
}

} // namespace gr::coop::kernel
