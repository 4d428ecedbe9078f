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

//! The search for energy tells a peak from the carriers around it, so it needs a few dozen.
training_setup with_carriers_to_compare(training_setup setup)
{
    constexpr double least_range = 0.12;
    setup.max_cfo = std::max(setup.max_cfo, least_range);
    return setup;
}

} // namespace

echo_estimator::echo_estimator(const training_setup& setup, double reach)
    : d_model(setup), d_table(d_model), d_reach(reach),
      d_search_model(with_carriers_to_compare(setup)), d_search(d_search_model),
      d_innovation(setup.sps),
      d_spread(static_cast<int>(std::ceil(2 * setup.max_delay * setup.sps))),
      d_wanted(d_model.transmitters())
{
}

bool echo_estimator::improve(const task& given,
                             std::span<link_estimate> links,
                             estimator::outcome& outcome)
{
    d_task = given;
    const auto found = std::ranges::count(links, true, &link_estimate::active);
    double explained = 0;
    for (const link_estimate& link : links)
        explained += link.active ? link.power() / d_model.sps() / rows() : 0;
    const bool complete =
        given.one_sender ? explained > outcome.noise_var : found == std::ssize(links);
    const bool may_lack = given.data_follows && !complete && outcome.noise_var > given.quiet;
    if (found == 0 && !may_lack)
        return false;

    load(links);
    bool changed = false;
    if (found > 0) {
        measure_noise(flat_floor);
        changed = std::ranges::any_of(fits(), &response_fit::shows_echoes);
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
        if (active(k)) {
            echoes = echoes || has_echoes(k) || !links[k].active;
            d_odds += margin(k);
        }
    if (!echoes)
        return false;
    d_odds = std::min(d_odds, odds_against_any_spectrum());
    for (int k = 0; k < std::ssize(links); ++k) {
        if (active(k))
            read(k, links[k]);
        else if (given.data_follows) // otherwise even a poor estimate is wanted
            links[k] = {};
    }
    double left = 0;
    double freedom = -count();
    for (const response_fit& fit : fits()) {
        left += energy(fit.residual());
        freedom += fitted().end - fitted().begin - fit.total_freedom();
    }
    outcome.noise_var = left * d_scale * d_scale / std::max(1.0, freedom);
    outcome.iterations += d_steps;
    return true;
}

const_samples echo_estimator::residual(int row) const
{
    return d_fits[row].residual().subspan(fitted().begin, fitted().end - fitted().begin);
}

void echo_estimator::load(std::span<const link_estimate> links)
{
    const training_setup& setup = d_model.setup();
    while (std::ssize(d_fits) < rows())
        d_fits.emplace_back(d_model.transmitters(), setup.sps, setup.rolloff, d_reach)
            .segments.resize(1);

    const double power = mean_row_power(d_task.samples);
    d_scale = power > 1e-36 ? static_cast<float>(std::sqrt(power)) : 1;
    const mutable_rows scaled = resize_rows(d_samples, rows(), d_task.samples.length());
    for (int r = 0; r < rows(); ++r) {
        scale(d_task.samples[r], 1 / d_scale, scaled[r].data());
        d_fits[r].start(static_cast<int>(scaled.length()));
    }
    d_steps = 0;
    for (int k = 0; k < std::ssize(links); ++k) {
        d_wanted[k] = d_task.data_follows || links[k].active;
        if (links[k].active)
            add(k, links[k], d_scale);
    }
    place_segment();
    cancel();
}

void echo_estimator::add(int k, const link_estimate& link, double level)
{
    for (int r = 0; r < rows(); ++r) {
        const std::complex<double> gain =
            r <= std::ssize(link.further_gains) ? link.gain_at(r) : 0;
        d_fits[r].add(k, {.gain = gain / level, .cfo = link.cfo, .delay = link.delay});
    }
    response_fit& first = d_fits.front();
    const double early = static_cast<double>(first.padding()) / d_model.sps();
    const mutable_samples waveform = first.waveform(k);
    tone(waveform, std::polar(1.0, -two_pi * link.cfo * early), link.cfo / d_model.sps());
    d_table.draw(k, link.delay + early, waveform, waveform.data(), nullptr);
    for (response_fit& fit : fits().subspan(1))
        std::ranges::copy(waveform, fit.waveform(k).begin());
}

void echo_estimator::read(int k, link_estimate& link)
{
    link.further_gains.resize(rows() - 1);
    link.further_paths.clear();
    for (int r = 0; r < rows(); ++r) {
        link_estimate& in_row = r == 0 ? link : d_in_row;
        d_fits[r].read(k, in_row);
        in_row.gain *= d_scale;
        scale(in_row.response.taps, d_scale, in_row.response.taps.data());
        if (r > 0)
            set_link_at(link, r, in_row);
    }
}

void echo_estimator::cancel()
{
    for (int r = 0; r < rows(); ++r)
        d_fits[r].cancel(scaled_row(r));
}

void echo_estimator::measure_noise(float floor)
{
    for (response_fit& fit : fits())
        fit.measure_noise(floor);
}

int echo_estimator::count() const
{
    int links = 0;
    for (int k = 0; k < d_model.transmitters(); ++k)
        links += active(k) ? 1 : 0;
    return links;
}

bool echo_estimator::has_echoes(int k) const
{
    return std::ranges::any_of(fits(),
                               [=](const response_fit& fit) { return fit.has_echoes(k); });
}

//! The samples that hold training and no data.
void echo_estimator::place_segment()
{
    const auto size = static_cast<int>(d_task.samples.length());
    response_fit::segment part{0, size};
    if (d_task.data_follows && count() > 0) {
        double earliest = HUGE_VAL;
        for (const response_fit& fit : fits())
            for (int k = 0; k < d_model.transmitters(); ++k)
                if (active(k)) // the first data symbol's pulse reaches 2 symbols back
                    earliest =
                        std::min(earliest, fit.earliest_delay(k) - (fit.has_echoes(k) ? 1 : 2));
        const auto lag = static_cast<int>(std::lround(earliest * d_model.sps()));
        part.begin = std::clamp(lag, 0, size - 1);
        part.end = std::clamp(lag + d_model.length() * d_model.sps(), part.begin + 1, size);
    }
    for (response_fit& fit : fits())
        fit.segments.front() = part;
}

void echo_estimator::converge(int steps)
{
    for (int step = 0; step < steps && count() > 0; ++step, ++d_steps) {
        measure_noise(echo_floor);
        std::array<float, most_antennas> before{};
        bool settled = true;
        for (int r = 0; r < rows(); ++r) {
            before[r] = d_fits[r].segments.front().noise;
            if (d_fits[r].grow(d_fits[r].scan() ? eager_score : clear_score))
                settled = false;
        }
        place_segment();
        for (int r = 0; r < rows(); ++r) {
            response_fit& fit = d_fits[r];
            fit.segments.front().noise = before[r];
            fit.solve(scaled_row(r));
            fit.cancel(scaled_row(r));
            fit.measure_noise(echo_floor);
            // A fit under too high a noise leaned too much on the delay profile.
            settled = settled && fit.segments.front().noise > 0.7F * before[r];
        }
        const double promised = step_carriers();
        cancel();
        if (settled && promised < 1)
            break;
    }
    measure_noise(echo_floor);
}

double echo_estimator::step_carriers()
{
    const int begin = fitted().begin;
    const int size = fitted().end - begin;
    const double sps = d_model.sps();
    const double centre = 0.5 * (size - 1);
    const double furthest = 0.3 / d_model.length(); // as far as the phase is close to linear
    d_ramped.resize(size);
    double promised = 0;
    for (int k = 0; k < d_model.transmitters(); ++k) {
        if (!active(k))
            continue;
        double slope = 0;
        double curvature = 1e-30;
        for (int r = 0; r < rows(); ++r) {
            const response_fit& fit = d_fits[r];
            const sample* signal = &fit.signal(k)[begin];
            for (int i = 0; i < size; ++i)
                d_ramped[i] =
                    scaled(signal[i], static_cast<float>((i - centre) * two_pi / sps));
            const double weight = double{fitted().noise} / fit.segments.front().noise;
            // The taps take up a share of any change, so the residual shows less than the
            // whole.
            const double shown = std::max(0.5, 1 - 0.6 * fit.total_freedom() * sps / size);
            slope += weight * dot(residual(r), d_ramped.data()).imag();
            curvature += weight * shown * energy(d_ramped);
        }
        const double cfo = d_fits.front().base(k).cfo;
        const double step =
            within_range(cfo + std::clamp(slope / curvature, -furthest, furthest)) - cfo;
        promised += step * slope / fitted().noise;
        for (response_fit& fit : fits())
            fit.shift_carrier(k, step, begin + centre);
    }
    return promised;
}

double echo_estimator::within_range(double cfo) const
{
    return std::clamp(cfo, -d_model.setup().max_cfo, d_model.setup().max_cfo);
}

bool echo_estimator::add_missing()
{
    float left = 0;
    for (const response_fit& fit : fits())
        left += energy(fit.residual());
    if (count() == most_fitted_links ||
        (d_task.one_sender && count() > 0 &&
         left < 0.5F * static_cast<float>(d_model.length() * d_model.sps() * rows())))
        return false;
    const double left_power =
        left / static_cast<double>((fitted().end - fitted().begin) * rows());
    if (d_task.few_are_on && count() > 0 &&
        left_power < std::max<double>(flat_floor, d_task.quiet / d_scale / d_scale))
        return false;
    const int sps = d_model.sps();
    int first = d_task.lags.first - sps;
    int last = d_task.lags.last + latest_path * sps + d_spread / 2;
    if (d_task.data_follows && count() > 0) {
        first = fitted().begin - d_spread;
        last = fitted().begin + d_spread + (latest_path + 3) * sps;
    }
    int chosen = -1;
    energy_search::candidate best{.score = promising_score};
    for (int k = 0; k < d_model.transmitters(); ++k)
        for (int r = 0; r < rows() && d_wanted[k] && !active(k); ++r)
            if (const auto place = d_search.search(k, d_fits[r].residual(), first, last);
                place.score > best.score) {
                best = place;
                chosen = k;
            }
    if (chosen < 0)
        return false;
    add(chosen,
        {.gain = 0,
         .cfo = within_range(best.cfo),
         .delay = static_cast<double>(best.lag) / sps},
        1);
    place_segment();
    cancel();
    return true;
}

echo_estimator::weight echo_estimator::weigh(int k) const
{
    const double cells = (2.0 * d_spread + 2 * latest_path) *
                         std::max(1.0, 2 * d_model.setup().max_cfo * d_model.length());
    weight sum{.evidence = 0, .penalty = std::log(cells)};
    for (int r = 0; r < rows(); ++r) {
        const response_fit& fit = d_fits[r];
        const double symbols =
            std::max(1.0, static_cast<double>(fitted().end - fitted().begin) / d_model.sps() -
                              fit.total_freedom());
        const double strength = energy(fit.signal(k)) / fit.segments.front().noise;
        const double fitted_taps = std::max(1.0, fit.freedom(k));
        sum.evidence += symbols * std::log1p(strength / symbols);
        sum.penalty += (fitted_taps - (r == 0 ? 1 : 0)) *
                       (1 + std::log1p(std::min(strength, symbols) / fitted_taps));
    }
    return sum;
}

double echo_estimator::margin(int k) const
{
    const auto [evidence, penalty] = weigh(k);
    return evidence - penalty;
}

double echo_estimator::odds_against_any_spectrum()
{
    const int size = fitted().end - fitted().begin;
    double odds = innovation::memory;
    for (int r = 0; r < rows(); ++r) {
        const const_samples field = scaled_row(r).subspan(fitted().begin, size);
        const double floor = echo_floor * (energy(field) + 1e-20) / size;
        odds += d_innovation.evidence(field, residual(r), floor);
    }
    for (int k = 0; k < d_model.transmitters(); ++k)
        if (active(k))
            odds -= weigh(k).penalty;
    return odds;
}

bool echo_estimator::drop_insignificant()
{
    bool dropped = false;
    while (count() > 0) {
        int weakest = -1;
        for (int k = 0; k < d_model.transmitters(); ++k)
            if (active(k) && (weakest < 0 || margin(k) < margin(weakest)))
                weakest = k;
        if (margin(weakest) > least_margin)
            break;
        for (response_fit& fit : fits())
            fit.remove(weakest);
        dropped = true;
        place_segment();
        cancel();
        converge(rough_steps);
    }
    return dropped;
}

} // namespace gr::coop::kernel
