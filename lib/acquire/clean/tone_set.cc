// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/tone_set.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

using value = tone_tracker::value;

// Evidence, in nepers. The search picks the best of about e^7 bins, which leaves a chance of
// e^-18 that noise convinces. A true tone seldom falls 10 below where it started.
constexpr double convincing = 25;
constexpr double most_evidence = 30;
constexpr double refuting = -10;

// A line on probation is a burst's, or a band of noise, if it falls to this share of the power
// that it had in a block which gave this much evidence.
constexpr double faded_share = 0.2;
constexpr double well_foreseen = 5;
// A confirmed tone is off the air below this share.
constexpr double gone_share = 0.02;

// On probation, a block counts only if the line has this share of what else is in it. Pilots
// have less within their burst, or stand so far above the noise that a gap refutes them.
// Without pilots, only a frame that is sent over and over has lines, and faint ones.
constexpr double share_beyond_pilots = 0.25;
constexpr double share_beyond_repeats = 0.03;

// A tone is kept this long without evidence, so one that is keyed needs no new search.
constexpr int patience_blocks = 256;

// Tones closer than this, in cycles per block, beat so slowly that one tracker follows both.
constexpr double least_distance = 1.0 / 128;

// Tones have jumped if fitting them afresh leaves no more than this share of a block's energy.
// For a burst's 32 random symbols and one tone, the chance of that is 4^-31.
constexpr double left_after_jump = 0.25;
// The error must also exceed this many times the tracker's own variance.
constexpr double unforeseen = 16;

// A block is left as it came if subtracting would double its energy. If that goes on, the
// tracker has lost its tones, and the search must find them again.
constexpr float harmful_gain = 2;
constexpr int most_harmed_blocks = 4;

// The share of a power that single precision leaves behind, in a tone and in a sum of squares.
constexpr double tone_rounding = 1e-12;
constexpr double sum_rounding = 1e-6;

} // namespace

tone_set::tone_set(const own_signal& own)
    : d_own(own), d_tracker(own.block), d_carriers(tone_tracker::most_tones * own.block),
      d_basis(d_carriers.size()), d_times(own.block)
{
    for (int i = 0; i < own.block; ++i)
        d_times[i] = (static_cast<float>(i) + 0.5F) / static_cast<float>(own.block) - 0.5F;
}

void tone_set::clear()
{
    while (size() > 0)
        remove(size() - 1);
}

void tone_set::add(double frequency, value amplitude)
{
    d_records[size()] = {.on_trial = true};
    d_harmed_blocks = 0;
    d_tracker.add(frequency, amplitude);
}

void tone_set::remove(int tone)
{
    d_records[tone] = d_records[size() - 1];
    d_tracker.remove(tone);
}

void tone_set::doubt()
{
    for (record& each : d_records)
        each = {.evidence = each.evidence, .known_power = each.known_power};
}

void tone_set::end_trial()
{
    for (record& each : d_records)
        each.on_trial = false;
}

const_samples tone_set::carrier(int tone, std::size_t count) const
{
    return {&d_carriers[tone * d_own.block], count};
}

void tone_set::subtract(int tone,
                        const tone_tracker::envelope& shape,
                        mutable_samples from) const
{
    simd::run([from, level = sample(shape[0]), slope = sample(shape[1]),
               bend = sample(shape[2]), t = d_times.data(),
               rotating = carrier(tone, from.size())] {
        for (std::size_t i = 0; i < from.size(); ++i) {
            const sample amplitude = plus(level, scaled(plus(slope, scaled(bend, t[i])), t[i]));
            from[i] = minus(from[i], times(amplitude, rotating[i]));
        }
    });
}

double tone_set::follow(int direction, mutable_samples residual, mutable_samples output)
{
    const float heard = energy(residual);
    d_tracker.advance(direction);
    for (int tone = 0; tone < size(); ++tone) {
        d_tracker.carrier(tone, {&d_carriers[tone * d_own.block], residual.size()});
        subtract(tone, d_tracker.envelope_of(tone), residual);
    }
    const double misfit = std::ssize(residual) == d_own.block ? update(residual) : 0;
    const bool harms = !(energy(residual) <= harmful_gain * heard);
    d_harmed_blocks = harms && heard > 0 ? d_harmed_blocks + 1 : 0;
    for (int tone = 0; tone < size() && !harms; ++tone)
        if (confirmed(tone) && present(tone))
            subtract(tone, d_tracker.envelope_of(tone), output);
    d_tracker.steer();
    return misfit;
}

// Gram and Schmidt: along orthogonal mixtures of the carriers, the noises are independent.
double tone_set::measure(const_samples residual)
{
    const std::size_t length = residual.size();
    const auto per_sample = 1 / static_cast<float>(length);
    std::copy_n(d_carriers.begin(), size() * length, d_basis.begin());
    double unexplained = energy(residual) * per_sample;
    for (int tone = 0; tone < size(); ++tone) {
        tone_tracker::measurement& measured = d_measurements[tone] = {};
        const mutable_samples axis(&d_basis[tone * length], length);
        const float norm = std::sqrt(energy(axis) * per_sample);
        if (norm * norm < sum_rounding)
            continue;
        scale(axis, 1 / norm, axis.data());
        measured.weights[tone] = norm;
        for (int later = tone + 1; later < size(); ++later) {
            const mutable_samples other(&d_basis[later * length], length);
            const sample overlap = dot(other, axis.data()) * per_sample;
            add_scaled(axis, -overlap, other.data());
            measured.weights[later] = overlap;
        }
        measured.error = dot(residual, axis.data()) * per_sample;
        unexplained -= std::norm(measured.error);
    }
    return unexplained;
}

double tone_set::update(mutable_samples residual)
{
    const double independent = static_cast<double>(d_own.block) / d_own.oversampling;
    double floor = 1e-60;
    for (int tone = 0; tone < size(); ++tone)
        floor += tone_rounding * power(tone);
    const double left = energy(residual) / static_cast<double>(d_own.block) + floor;
    const double unexplained = std::max(measure(residual), sum_rounding * left);
    const double least_share = d_own.has_lines ? share_beyond_pilots : share_beyond_repeats;
    const bool jumped = unexplained < left_after_jump * left;

    std::array<tone_tracker::envelope, tone_tracker::most_tones> foreseen;
    for (int tone = 0; tone < size(); ++tone) {
        foreseen[tone] = d_tracker.envelope_of(tone);
        const value error = value(dot(residual, carrier(tone, residual.size()).data())) /
                            static_cast<double>(d_own.block);
        // A known tone is judged by what it has jumped to.
        const double others = std::max(left - std::norm(error), unexplained);
        const double with = jumped && confirmed(tone) ? others : left;
        const double without = others + std::norm(d_tracker.amplitude(tone) + error);
        record& own = d_records[tone];
        const double added = independent * std::log(without / with);
        if (own.confirmed || power(tone) > least_share * left)
            own.evidence = std::clamp(own.evidence + added, refuting, most_evidence);
        if (added > well_foreseen)
            own.known_power =
                own.confirmed ? power(tone) : std::max(own.known_power, power(tone));
        if (jumped && std::norm(error) > unforeseen * d_tracker.variance(tone))
            d_tracker.allow_jump(tone, std::norm(error));
    }
    d_tracker.correct(std::span(d_measurements).first(size()),
                      (jumped ? unexplained : left) / independent);
    for (int tone = 0; tone < size(); ++tone) {
        tone_tracker::envelope change = d_tracker.envelope_of(tone);
        for (std::size_t i = 0; i < change.size(); ++i)
            change[i] -= foreseen[tone][i];
        subtract(tone, change, residual);
    }
    return independent * std::log(left);
}

bool tone_set::present(int tone) const
{
    const record& own = d_records[tone];
    return own.evidence > 0 && power(tone) > gone_share * own.known_power;
}

bool tone_set::is_refuted(int tone) const
{
    const record& own = d_records[tone];
    if (own.absent > patience_blocks || d_harmed_blocks > most_harmed_blocks)
        return true;
    return !own.confirmed &&
           (own.evidence <= refuting || power(tone) < faded_share * own.known_power);
}

//! An earlier tone at the same frequency, or -1.
int tone_set::duplicate_of(int tone) const
{
    for (int other = 0; other < tone; ++other) {
        const double distance = std::remainder(frequency(tone) - frequency(other), 1.0);
        if (std::abs(distance) * d_own.block < least_distance)
            return other;
    }
    return -1;
}

void tone_set::judge(bool new_block)
{
    for (int tone = 0; tone < size(); ++tone) {
        record& own = d_records[tone];
        const bool convinced = own.evidence >= convincing && present(tone) &&
                               power(tone) > d_tracker.variance(tone);
        if (!present(tone))
            own.age = 0;
        else if (new_block || own.on_trial)
            own.age = std::min(own.age + 1, d_own.outlasting_blocks);
        own.absent = convinced ? 0 : own.absent + 1;
    }
    for (int tone = size() - 1; tone >= 0; --tone) {
        record& own = d_records[tone];
        if (is_refuted(tone)) {
            remove(tone);
        } else if (const int twin = duplicate_of(tone); twin >= 0) {
            const auto [weaker, stronger] =
                power(tone) < power(twin) ? std::pair(tone, twin) : std::pair(twin, tone);
            d_records[stronger].confirmed = confirmed(tone) || confirmed(twin);
            d_tracker.allow_jump(stronger, power(weaker));
            remove(weaker);
        } else if (own.absent == 0 && own.age == d_own.outlasting_blocks) {
            own.confirmed = true;
        }
    }
}

} // namespace gr::coop::kernel
