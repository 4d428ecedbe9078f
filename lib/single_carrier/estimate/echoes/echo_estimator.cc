// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/echoes/echo_estimator.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

// Of the signal's power, the least that the noise counts as. The pulse's truncation leaves
// about -45 dB, which must not pass for echoes; once there are some, the fit may follow them
// closer.
constexpr float flat_floor = 3e-4F;
constexpr float echo_floor = 5e-5F;
// The scores at which a tap is taken in: while the scan as a whole shows echoes, and after
// that.
constexpr float eager_score = 4.5F;
constexpr float clear_score = 7;
//! The best that noise gives in energy_search is about this.
constexpr float promising_score = 11;
//! As in joint_search: a silent transmitter passes a few times in exp(margin).
constexpr double least_margin = 6.5;
constexpr int rough_steps = 2;
constexpr int most_steps = 12;
//! Symbols by which the strongest path may follow the first.
constexpr int latest_path = 6;

} // namespace

echo_estimator::echo_estimator(const training_setup& setup, double reach)
    : d_model(setup), d_table(d_model),
      d_fit(d_model.transmitters(), setup.sps, setup.rolloff, reach), d_search(d_model),
      d_innovation(setup.sps),
      d_spread(static_cast<int>(std::ceil(2 * setup.max_delay * setup.sps))),
      d_wanted(d_model.transmitters())
{
    d_fit.segments.resize(1);
}

bool echo_estimator::improve(const task& given,
                             std::span<link_estimate> links,
                             estimator::outcome& outcome)
{
    d_task = given;
    const auto found = std::ranges::count(links, true, &link_estimate::active);
    double explained = 0;
    for (const link_estimate& link : links)
        explained += link.active ? std::norm(link.gain) / d_model.sps() : 0;
    const bool complete =
        given.one_sender ? explained > outcome.noise_var : found == std::ssize(links);
    const bool may_lack = given.data_follows && !complete && outcome.noise_var > given.quiet;
    if (found == 0 && !may_lack)
        return false;

    load(links);
    bool changed = false;
    if (found > 0) {
        d_fit.measure_noise(flat_floor);
        changed = d_fit.shows_echoes();
        if (changed)
            converge(found < std::ssize(links) && !given.one_sender ? rough_steps : most_steps);
    }
    if (!changed && !may_lack)
        return false;

    // A transmitter that was taken for another, or at a false carrier, gets a second search.
    for (int pass = 0; pass < 2; ++pass) {
        bool added = false;
        while (add_missing()) {
            converge(rough_steps);
            added = true;
        }
        if (!changed && !added)
            return false;
        changed = true;
        if (added || pass == 0)
            converge(most_steps);
        if (!drop_insignificant() || count() == 0)
            break;
    }

    bool echoes = false;
    d_odds = 0;
    for (int k = 0; k < std::ssize(links); ++k)
        if (d_fit.active(k)) {
            echoes = echoes || d_fit.has_echoes(k) || !links[k].active;
            d_odds += margin(k);
        }
    if (!echoes)
        return false;
    d_odds = std::min(d_odds, odds_against_any_spectrum());
    for (int k = 0; k < std::ssize(links); ++k) {
        if (!d_fit.active(k)) {
            if (given.data_follows) // otherwise even a poor estimate is wanted
                links[k] = {};
            continue;
        }
        d_fit.read(k, links[k]);
        links[k].gain *= d_scale;
        scale(links[k].response.taps, d_scale, links[k].response.taps.data());
    }
    const response_fit::segment& fitted = d_fit.segments.front();
    outcome.noise_var =
        energy(d_fit.residual()) * double{d_scale} * d_scale /
        std::max(1.0, fitted.end - fitted.begin - d_fit.total_freedom() - count());
    outcome.iterations += d_steps;
    return true;
}

void echo_estimator::load(std::span<const link_estimate> links)
{
    const double power = energy(d_task.samples) / static_cast<double>(d_task.samples.size());
    d_scale = power > 1e-36 ? static_cast<float>(std::sqrt(power)) : 1;
    d_samples.resize(d_task.samples.size());
    scale(d_task.samples, 1 / d_scale, d_samples.data());
    d_fit.start(static_cast<int>(d_samples.size()));
    d_steps = 0;
    for (int k = 0; k < std::ssize(links); ++k) {
        const link_estimate& link = links[k];
        d_wanted[k] = d_task.data_follows || link.active;
        if (link.active)
            add(k, {.gain = link.gain / double{d_scale}, .cfo = link.cfo, .delay = link.delay});
    }
    place_segment();
    d_fit.cancel(d_samples);
}

void echo_estimator::add(int k, const link_estimate& link)
{
    d_fit.add(k, link);
    draw_waveform(k);
}

void echo_estimator::draw_waveform(int k)
{
    const link_estimate& base = d_fit.base(k);
    const double early = static_cast<double>(d_fit.padding()) / d_model.sps();
    const mutable_samples waveform = d_fit.waveform(k);
    tone(waveform, std::polar(1.0, -two_pi * base.cfo * early), base.cfo / d_model.sps());
    d_table.draw(k, base.delay + early, waveform, waveform.data(), nullptr);
}

int echo_estimator::count() const
{
    int active = 0;
    for (int k = 0; k < d_model.transmitters(); ++k)
        active += d_fit.active(k) ? 1 : 0;
    return active;
}

//! The samples that hold training and no data.
void echo_estimator::place_segment()
{
    const int size = static_cast<int>(d_samples.size());
    response_fit::segment& fitted = d_fit.segments.front();
    fitted = {0, size};
    if (!d_task.data_follows || count() == 0)
        return;
    double earliest = HUGE_VAL;
    for (int k = 0; k < d_model.transmitters(); ++k)
        if (d_fit.active(k)) // the first data symbol's pulse reaches 2 symbols back
            earliest =
                std::min(earliest, d_fit.earliest_delay(k) - (d_fit.has_echoes(k) ? 1 : 2));
    const auto lag = static_cast<int>(std::lround(earliest * d_model.sps()));
    fitted.begin = std::clamp(lag, 0, size - 1);
    fitted.end = std::clamp(lag + d_model.length() * d_model.sps(), fitted.begin + 1, size);
}

void echo_estimator::converge(int steps)
{
    for (int step = 0; step < steps && count() > 0; ++step, ++d_steps) {
        d_fit.measure_noise(echo_floor);
        const float before = d_fit.segments.front().noise;
        const bool grown = d_fit.grow(d_fit.scan() ? eager_score : clear_score);
        place_segment();
        d_fit.segments.front().noise = before;
        d_fit.solve(d_samples);
        d_fit.cancel(d_samples);
        d_fit.measure_noise(echo_floor);
        const double promised = step_carriers();
        // A fit under too high a noise leaned too much on the delay profile.
        const bool settled =
            !grown && promised < 1 && d_fit.segments.front().noise > 0.7F * before;
        d_fit.cancel(d_samples);
        if (settled)
            break;
    }
    d_fit.measure_noise(echo_floor);
}

double echo_estimator::step_carriers()
{
    const response_fit::segment& fitted = d_fit.segments.front();
    const int size = fitted.end - fitted.begin;
    const double sps = d_model.sps();
    const double centre = 0.5 * (size - 1);
    // The taps take up a share of any change, so the residual shows less than the whole.
    const double shown = std::max(0.5, 1 - 0.6 * d_fit.total_freedom() * sps / size);
    const double furthest = 0.3 / d_model.length(); // as far as the phase is close to linear
    d_ramped.resize(size);
    double promised = 0;
    for (int k = 0; k < d_model.transmitters(); ++k) {
        if (!d_fit.active(k))
            continue;
        const sample* signal = &d_fit.signal(k)[fitted.begin];
        for (int i = 0; i < size; ++i)
            d_ramped[i] = scaled(signal[i], static_cast<float>((i - centre) * two_pi / sps));
        const double slope =
            dot(d_fit.residual().subspan(fitted.begin, size), d_ramped.data()).imag();
        const double step =
            std::clamp(slope / (shown * energy(d_ramped) + 1e-30), -furthest, furthest);
        promised += step * slope / fitted.noise;
        d_fit.shift_carrier(k, step, fitted.begin + centre);
    }
    return promised;
}

bool echo_estimator::add_missing()
{
    if (d_task.one_sender && count() > 0 &&
        energy(d_fit.residual()) < 0.5F * static_cast<float>(d_model.length() * d_model.sps()))
        return false;
    const int sps = d_model.sps();
    int first = d_task.lags.first - sps;
    int last = d_task.lags.last + latest_path * sps + d_spread / 2;
    if (d_task.data_follows && count() > 0) {
        first = d_fit.segments.front().begin - d_spread;
        last = d_fit.segments.front().begin + d_spread + (latest_path + 3) * sps;
    }
    int chosen = -1;
    energy_search::candidate best{.score = promising_score};
    for (int k = 0; k < d_model.transmitters(); ++k)
        if (d_wanted[k] && !d_fit.active(k))
            if (const auto place = d_search.search(k, d_fit.residual(), first, last);
                place.score > best.score) {
                best = place;
                chosen = k;
            }
    if (chosen < 0)
        return false;
    add(chosen, {.gain = 0, .cfo = best.cfo, .delay = static_cast<double>(best.lag) / sps});
    place_segment();
    d_fit.cancel(d_samples);
    return true;
}

echo_estimator::weight echo_estimator::weigh(int k) const
{
    const response_fit::segment& fitted = d_fit.segments.front();
    const double symbols =
        std::max(1.0, static_cast<double>(fitted.end - fitted.begin) / d_model.sps() -
                          d_fit.total_freedom());
    const double strength = energy(d_fit.signal(k)) / fitted.noise;
    const double fitted_taps = std::max(1.0, d_fit.freedom(k));
    const double cells = (2.0 * d_spread + 2 * latest_path) *
                         std::max(1.0, 2 * d_model.setup().max_cfo * d_model.length());
    return {.evidence = symbols * std::log1p(strength / symbols),
            .penalty = (fitted_taps - 1) *
                           (1 + std::log1p(std::min(strength, symbols) / fitted_taps)) +
                       std::log(cells)};
}

double echo_estimator::margin(int k) const
{
    const auto [evidence, penalty] = weigh(k);
    return evidence - penalty;
}

double echo_estimator::odds_against_any_spectrum()
{
    const response_fit::segment& fitted = d_fit.segments.front();
    const int size = fitted.end - fitted.begin;
    const const_samples field = const_samples(d_samples).subspan(fitted.begin, size);
    const double floor = echo_floor * (energy(field) + 1e-20) / size;
    double odds =
        innovation::memory +
        d_innovation.evidence(field, d_fit.residual().subspan(fitted.begin, size), floor);
    for (int k = 0; k < d_model.transmitters(); ++k)
        if (d_fit.active(k))
            odds -= weigh(k).penalty;
    return odds;
}

bool echo_estimator::drop_insignificant()
{
    bool dropped = false;
    while (count() > 0) {
        int weakest = -1;
        for (int k = 0; k < d_model.transmitters(); ++k)
            if (d_fit.active(k) && (weakest < 0 || margin(k) < margin(weakest)))
                weakest = k;
        if (margin(weakest) > least_margin)
            break;
        d_fit.remove(weakest);
        dropped = true;
        place_segment();
        d_fit.cancel(d_samples);
        converge(rough_steps);
    }
    return dropped;
}

} // namespace gr::coop::kernel
