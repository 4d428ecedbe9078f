// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/track/gain_tracker.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

// FFT bins to a main lobe's half width: so fine that one Newton step reaches the peak.
constexpr int oversampling = 8;
constexpr int segment = gain_tracker::segment;
constexpr double segment_middle = (segment - 1) / 2.0;

constexpr double tiny = 1e-30;            // keeps a divisor above zero
constexpr double least_spread = 1.0 / 12; // of time within one segment
constexpr double longest_step = 0.6;      // bins: the peak is within half of one
// The bins sample the frequency's posterior well while their step, squared, is below this many
// of its variances. A narrower posterior is Gaussian, and needs no sampling.
constexpr double coarsest_grid = 2.5;
constexpr double most_phase_variance = 50;    // rad^2: no coherence is left
constexpr float small_phase_variance = 0.01F; // below it, 1 - exp(-v) is v, without rounding
constexpr float most_log_odds = 20;           // over the best tone's: keeps the sums finite

//! In log-likelihood. A carrier may have jumped, or settle after keying.
constexpr double against_prior = 6;

// A walk is tried once the residual is this many deviations above that of noise. The test may
// be lax, because a false alarm costs only the filters' time.
constexpr double walk_deviations = 1.5;
constexpr double least_segment_snr = 10; // below it, a walk would follow the noise
constexpr double steady_log_odds = 3;    // the prior's: 20 to 1 for a steady link
// The first walk tried gathers this many times the tone's own error variance over the frame.
constexpr double first_walk = 2;
constexpr float walk_ratio = 4; // between those tried; the bandwidth goes with its root
constexpr int most_walks = 12;  // which span 66 dB
// Of the gain's power, a segment. A faster walk is not constant within one.
constexpr double fastest_walk = 0.1;

int segments_in(int symbols) { return (symbols + segment - 1) / segment; }

} // namespace

gain_tracker::gain_tracker(int symbols, double max_frequency)
    : d_fft(fft::fast_size(oversampling * segments_in(symbols))), d_correlations(d_fft.size()),
      d_weights(segments_in(symbols)), d_spectrum(d_fft.size()), d_mixture(d_fft.size()),
      d_derotated(segments()), d_means(segments()), d_variances(segments())
{
    d_reach = std::clamp(static_cast<int>(max_frequency * segment * d_fft.size()),
                         max_frequency > 0 ? 1 : 0, d_fft.size() / 2 - 1);
}

void gain_tracker::expect_frequency(double deviation)
{
    const double turn = two_pi * segment * deviation; // rad a segment
    d_prior = deviation > 0 ? 0.5 / (turn * turn + tiny) : 0;
}

void gain_tracker::gather(const_samples correlations, std::span<const float> weights)
{
    sample* sums = d_correlations.data();
    float* totals = d_weights.data();
    const auto add_up = [=](std::size_t m, std::size_t count) {
        float real = 0;
        float imag = 0;
        float total = 0;
#pragma GCC unroll 1
        for (std::size_t n = m * segment; n < m * segment + count; ++n) {
            real += correlations[n].real();
            imag += correlations[n].imag();
            total += weights[n];
        }
        sums[m] = {real, imag};
        totals[m] = total;
    };
    simd::run([=, all = d_weights.size()] {
        const std::size_t whole = weights.size() / segment;
        for (std::size_t m = 0; m < whole; ++m)
            add_up(m, segment);
        for (std::size_t m = whole; m < all; ++m)
            add_up(m, m == whole ? weights.size() % segment : 0);
    });
}

void gain_tracker::fit(answer wanted)
{
    d_weight = tiny;
    double first_moment = 0;
    double second_moment = 0;
    for (int m = 0; m < segments(); ++m) {
        d_weight += d_weights[m];
        first_moment += static_cast<double>(d_weights[m]) * m;
        second_moment += static_cast<double>(d_weights[m]) * m * m;
    }
    d_centre = first_moment / d_weight;
    d_spread = std::max(second_moment / d_weight - d_centre * d_centre, least_spread);

    find_tone();
    d_wanders = follow_walk();
    if (d_wanders)
        return;
    const double bin = two_pi / d_fft.size();
    if (d_reach > 0 && !d_follows_prior && wanted == answer::mean &&
        2 * evidence() * d_spread * bin * bin < coarsest_grid)
        average_tones();
    else
        hold_tone(wanted);
}

//! Takes the tone out of the correlations, and fits the constant that is left.
void gain_tracker::derotate()
{
    std::complex<double> phasor = std::polar(1.0, -two_pi * d_frequency * segment_middle);
    const std::complex<double> rotation = std::polar(1.0, -two_pi * d_frequency * segment);
    std::complex<double> sum;
    for (int m = 0; m < segments(); ++m, phasor *= rotation) {
        const auto value = std::complex<double>(d_correlations[m]) * phasor;
        d_derotated[m] = sample(value);
        sum += value;
    }
    d_gain = sum / d_weight;
}

void gain_tracker::find_tone()
{
    if (d_reach == 0) {
        derotate();
        return;
    }
    const int size = d_fft.size();
    d_fft.forward(d_correlations, d_spectrum);
    const peak above = find_peak(const_samples(d_spectrum).first(d_reach + 1));
    const peak below = find_peak(const_samples(d_spectrum).last(d_reach));
    d_follows_prior = d_prior > 0;
    if (d_follows_prior) {
        step_from(0, d_prior);
        const double penalty = d_prior * std::pow(two_pi * segment * d_frequency, 2);
        const double rival = std::max(above.power, below.power) / d_weight;
        d_follows_prior = evidence() - penalty > rival - against_prior;
    }
    const int bin = above.power >= below.power ? above.index : below.index - d_reach;
    if (!d_follows_prior)
        step_from(static_cast<double>(bin) / (size * segment), 0);
}

//! One Newton step on the phase's slope.
void gain_tracker::step_from(double frequency, double prior)
{
    const int size = d_fft.size();
    d_frequency = frequency;
    derotate();
    double slope = 0;
    for (int m = 0; m < segments(); ++m)
        slope += (m - d_centre) * times_conj(d_derotated[m], sample(d_gain)).imag();
    const double step = slope / (two_pi * (evidence() * d_spread + prior) + tiny);
    d_frequency += std::clamp(step, -longest_step / size, longest_step / size) / segment;
    derotate();
}

//! What the error in the tone's frequency adds to its phase in this segment.
double gain_tracker::phase_variance(int m) const
{
    if (d_reach == 0)
        return 0;
    const double curvature = evidence() * d_spread + (d_follows_prior ? d_prior : 0);
    return (m - d_centre) * (m - d_centre) / (2 * curvature + tiny);
}

void gain_tracker::hold_tone(answer wanted)
{
    for (int m = 0; m < segments(); ++m) {
        const auto variance =
            static_cast<float>(std::min(phase_variance(m), most_phase_variance));
        const float coherence = fast_exp(-variance / 2);
        const float incoherent =
            variance < small_phase_variance ? variance : 1 - coherence * coherence;
        d_means[m] = scaled(sample(d_gain), wanted == answer::mean ? coherence : 1);
        d_variances[m] = static_cast<float>(1 / d_weight + std::norm(d_gain) * incoherent);
    }
}

void gain_tracker::average_tones()
{
    const int size = d_fft.size();
    const auto inverse_weight = static_cast<float>(1 / d_weight);
    const auto best = static_cast<float>(evidence());
    auto total = static_cast<float>(tiny);
    float power = 0;
    for (const auto& [first, end] :
         {std::pair(0, d_reach + 1), std::pair(size - d_reach, size)}) {
        const sample* spectrum = d_spectrum.data();
        sample* mixture = d_mixture.data();
        const auto [mass, moment] = simd::run([=, first = first, end = end] {
            float mass_sum = 0;
            float moment_sum = 0;
            for (int bin = first; bin < end; ++bin) {
                const sample gain = scaled(spectrum[bin], inverse_weight);
                const float log_odds = power_of(spectrum[bin]) * inverse_weight - best;
                const float odds = fast_exp(smaller(log_odds, most_log_odds));
                mixture[bin] = scaled(gain, odds);
                mass_sum += odds;
                moment_sum += odds * power_of(gain);
            }
            return std::pair(mass_sum, moment_sum);
        });
        total += mass;
        power += moment;
    }
    d_fft.inverse(d_mixture, d_spectrum);
    rotate(const_samples(d_spectrum).first(segments()),
           (1.0 / total * std::polar(1.0, -two_pi * d_frequency * segment_middle)),
           -d_frequency * segment, d_means.data());
    for (int m = 0; m < segments(); ++m)
        d_variances[m] = inverse_weight + larger(power / total - power_of(d_means[m]), 0);
}

//! A Kalman filter for a walk of this variance a segment. Returns the log-likelihood.
double gain_tracker::filter_walk(float step_variance)
{
    sample mean(d_gain);
    float variance = power_of(mean) + static_cast<float>(1 / d_weight);
    double log_likelihood = 0;
    for (int m = 0; m < segments(); ++m) {
        const float weight = d_weights[m];
        const sample innovation = d_derotated[m] - mean * weight;
        const float inflation = 1 + weight * variance; // of the innovation, over the noise
        if (weight > 0)
            log_likelihood -= power_of(innovation) / weight / inflation + fast_log(inflation);
        variance /= inflation;
        mean += innovation * variance;
        d_means[m] = mean;
        d_variances[m] = variance;
        variance += step_variance;
    }
    return log_likelihood;
}

bool gain_tracker::follow_walk()
{
    // Noise alone leaves a residual energy of 1 a segment, with a variance of 1.
    double residual = 0;
    int observed = 0;
    for (int m = 0; m < segments(); ++m)
        if (d_weights[m] > 0) {
            residual += power_of(d_derotated[m] - sample(d_gain) * d_weights[m]) / d_weights[m];
            ++observed;
        }
    if (residual < observed + walk_deviations * std::sqrt(observed) ||
        evidence() < least_segment_snr * observed)
        return false;

    double best = filter_walk(0) + steady_log_odds;
    float best_step = 0;
    auto step = static_cast<float>(first_walk / (d_weight * observed));
    for (int tried = 0; tried < most_walks && step < fastest_walk * std::norm(d_gain);
         ++tried, step *= walk_ratio) {
        const double likelihood = filter_walk(step);
        if (likelihood > best) {
            best = likelihood;
            best_step = step;
        } else if (best_step > 0) {
            break;
        }
    }
    if (best_step == 0)
        return false;

    filter_walk(best_step);
    for (int m = segments() - 2; m >= 0; --m) { // Rauch-Tung-Striebel
        const float predicted = d_variances[m] + best_step;
        const float smoother_gain = d_variances[m] / predicted;
        d_means[m] += (d_means[m + 1] - d_means[m]) * smoother_gain;
        d_variances[m] += smoother_gain * smoother_gain * (d_variances[m + 1] - predicted);
    }
    for (float& variance : d_variances)
        variance += best_step / 6; // a walk's variance about its mean in a segment
    return true;
}

void gain_tracker::trajectory(mutable_samples gains) const
{
    // Straight lines between the segments' middles.
    const sample* means = d_means.data();
    const int count = static_cast<int>(gains.size());
    simd::run([=, last = segments() - 1] {
        for (int m = -1; m <= last; ++m) {
            const sample from = means[std::max(m, 0)];
            const sample slope =
                scaled(minus(means[std::min(m + 1, last)], from), 1.0F / segment);
            const int start = m * segment + segment / 2;
            const int end = std::min(count, start + segment);
            for (int n = std::max(start, 0); n < end; ++n)
                gains[n] = plus(from, scaled(slope, static_cast<float>(n - start) + 0.5F));
        }
    });
    rotate(gains, 1, d_frequency, gains.data());
}

} // namespace gr::coop::kernel
