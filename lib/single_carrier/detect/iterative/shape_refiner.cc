// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/shape_refiner.h"

#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/track/clock_search.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {
namespace {

//! Of the signal's power, the least that the noise counts as: what the pulse's truncation
//! leaves.
constexpr float noise_floor = 5e-5F;
//! Soft decisions lean towards the links that led to them, so their variance counts this often.
constexpr float hidden_weight = 4;
// The scores at which a tap is taken in: while the scan as a whole shows echoes, and otherwise.
constexpr float eager_score = 5;
constexpr float clear_score = 8;
//! In units of the noise. Chance gives a steady link this much drift once in 10^4 fits.
constexpr double telling_drift = 8;
//! Symbols about the middle of a link's taps. Two hops' echoes fit, and the window holds no
//! more.
constexpr double grid_reach = 9;
//! Of a tap, the change over half a frame that a first fit expects: Doppler of 1e-4 a symbol.
constexpr float likely_change = 0.1F;
//! In units of the noise, beyond 2 for each tap. Chance hardly gives a steady link this much.
constexpr double telling_change = 10;
constexpr double difference_step = 0.02; // symbols

} // namespace

//! Of weight, weight t and weight t^2, and of the residual's part and that times t.
struct shape_refiner::clock_sums {
    std::array<double, 3> curvature{delay_stiffness, 0, 0};
    std::array<double, 2> pull{};
};

shape_refiner::shape_refiner(const network& net)
    : d_layout(net), d_relays(net.relays),
      d_fits_clocks(clock_matters(d_layout) && fits_delays(net)),
      d_shape(d_layout, net.rolloff), d_symbols(d_layout.symbols)
{
    d_fits.push_back({0, response_fit(2 * net.relays, net.sps, net.rolloff, grid_reach)});
    d_fits.front().fit.segments.resize(2);
}

void shape_refiner::start(const burst_copy& received, float level)
{
    d_received = &received;
    d_level = level;
    d_loaded = false;
    for (auto row = static_cast<int>(d_fits.size()); row < received.antennas; ++row)
        d_fits.push_back({row, d_fits.front().fit});
    for (row_fit& own : d_fits)
        own.follows_fading = false;
}

void shape_refiner::send(const soft_detector::trajectory& relay, int row)
{
    multiply(relay.field, relay.gains.data(), d_symbols.data());
    relay.shape.apply_steering(row, d_symbols);
}

const_samples shape_refiner::samples_at(int row)
{
    if (!std::exchange(d_loaded, true))
        load_rows(*d_received, d_level, d_layout.lead, d_layout.window, d_samples);
    return sample_rows(d_samples, d_received->antennas)[row];
}

void shape_refiner::load(const soft_detector& detector, row_fit& own)
{
    response_fit& fit = own.fit;
    fit.start(d_layout.window);
    double earliest = 0;
    float hidden = 0;
    for (int k = 0; k < d_relays; ++k)
        if (const auto relay = detector.trajectory_of(k); relay.active) {
            send(relay, own.row);
            d_shape.set(fit.add(k, relay.shape.row(own.row).link()));
            d_shape.shape(d_symbols, d_layout.lead + fit.padding(), fit.waveform(k));
            earliest = std::min(earliest, fit.earliest_delay(k));
            hidden += relay.hidden_variance * energy(relay.gains) *
                      power_of(relay.shape.mean_direction()[own.row]) /
                      static_cast<float>(d_layout.symbols);
        }
    const int data = std::clamp(
        d_layout.lead + static_cast<int>((d_layout.training + earliest - 1) * d_layout.sps),
        d_layout.lead, d_layout.window - 1);
    fit.segments[0] = {d_layout.lead / 2, data};
    fit.segments[1] = {data, d_layout.window, hidden_weight * hidden};
    fit.cancel(samples_at(own.row));
    fit.measure_noise(noise_floor);
}

bool shape_refiner::any_echoes(const soft_detector& detector, int row) const
{
    for (int k = 0; k < d_relays; ++k)
        if (const auto relay = detector.trajectory_of(k);
            relay.active && relay.shape.row(row).has_echoes())
            return true;
    return false;
}

bool shape_refiner::refine(soft_detector& detector, bool taps_too)
{
    if (d_fits_clocks) {
        for (row_fit& own : rows())
            load(detector, own);
        for (int k = 0; k < d_relays; ++k)
            if (detector.trajectory_of(k).active)
                fit_clock(detector, k);
    }
    bool fitted = d_fits_clocks;
    for (row_fit& own : rows())
        if ((taps_too || own.follows_fading) && any_echoes(detector, own.row)) {
            load(detector, own);
            fit_taps(detector, own, own.fit.scan());
            fitted = true;
        }
    return fitted;
}

bool shape_refiner::find_echoes(soft_detector& detector)
{
    bool found = false;
    for (row_fit& own : rows()) {
        load(detector, own);
        if (own.fit.scan()) {
            fit_taps(detector, own, /*evident=*/true);
            found = true;
        }
    }
    return found;
}

void shape_refiner::fit_taps(soft_detector& detector, row_fit& own, bool evident)
{
    own.fit.grow(evident ? eager_score : clear_score);
    own.fit.solve(samples_at(own.row));
    if (own.follows_fading)
        own.follows_fading = fit_slopes(detector, own);
    for (int k = 0; k < d_relays; ++k)
        if (own.fit.active(k) && own.fit.has_echoes(k))
            hand_over(detector, own, k);
}

bool shape_refiner::find_fading(soft_detector& detector)
{
    for (row_fit& own : rows()) {
        own.follows_fading = any_echoes(detector, own.row);
        if (own.follows_fading) {
            load(detector, own);
            fit_taps(detector, own, own.fit.scan());
        }
    }
    return std::ranges::any_of(rows(), &row_fit::follows_fading);
}

bool shape_refiner::fit_slopes(const soft_detector& detector, row_fit& own)
{
    response_fit& fit = own.fit;
    for (int k = 0; k < d_relays; ++k) {
        // A drifting clock already takes the link's terms.
        if (!fit.active(k) || !fit.has_echoes(k) || fit.base(k).clock_error != 0)
            continue;
        fit.read(k, d_change);
        scale(d_change.response.taps, likely_change, d_change.response.taps.data());
        send(detector.trajectory_of(k), own.row);
        for (int n = 0; n < d_layout.symbols; ++n)
            d_symbols[n] *= static_cast<float>(2.0 * n / (d_layout.symbols - 1) - 1);
        d_shape.set(fit.add(d_relays + k, d_change));
        d_shape.shape(d_symbols, d_layout.lead + fit.padding(), fit.waveform(d_relays + k));
    }
    for (int pass = 0; pass < 2; ++pass) { // the first still takes the fading for noise
        fit.solve(samples_at(own.row));
        fit.cancel(samples_at(own.row));
        fit.measure_noise(noise_floor);
    }
    for (int k = 0; k < d_relays; ++k)
        if (fades(fit, k))
            return true;
    return false;
}

bool shape_refiner::fades(const response_fit& fit, int k) const
{
    const int change = d_relays + k;
    return fit.active(change) && energy(fit.signal(change)) / fit.segments.back().noise >
                                     2 * fit.freedom(change) + telling_change;
}

void shape_refiner::hand_over(soft_detector& detector, const row_fit& own, int k)
{
    const response_fit& fit = own.fit;
    fit.read(k, d_link);
    d_link.clock_error = fit.base(k).clock_error;
    d_link.motion.reset();
    // The taps keep their phase, so that the training's gain stays valid for a search.
    d_link.gain = std::abs(d_link.gain);
    if (!(d_link.gain.real() > 1e-3 && d_link.gain.real() < 1e3))
        return;
    if (fades(fit, k)) {
        fit.read(d_relays + k, d_change);
        if (d_change.response.taps.size() == d_link.response.taps.size()) {
            link_motion motion{.gains = {}, .responses = {d_link.response, d_link.response}};
            add_scaled(d_change.response.taps, -1, motion.responses.front().taps.data());
            add_scaled(d_change.response.taps, 1, motion.responses.back().taps.data());
            d_link.motion = std::make_shared<const link_motion>(std::move(motion));
            d_link.gain = 1; // the shape cannot scale a motion that it shares
        }
    }
    detector.reshaped(k, detector.shape_of(k).reshape(own.row, d_link));
}

void shape_refiner::measure_lateness(const soft_detector::trajectory& relay,
                                     const row_fit& own,
                                     clock_sums& sums)
{
    d_early.resize(d_layout.window);
    d_slope.resize(d_layout.window);
    send(relay, own.row);
    d_shape.set(relay.shape.row(own.row).link());
    d_shape.shape(d_symbols, d_layout.lead, d_early);
    d_shape.move(difference_step);
    d_shape.shape(d_symbols, d_layout.lead, d_slope);
    add_scaled(d_early, -1, d_slope.data());

    const response_fit& fit = own.fit;
    auto& [curvature, pull] = sums;
    constexpr int run = 64; // samples over which the delay is as good as constant
    for (const response_fit::segment& part : fit.segments)
        for (int i = part.begin; i < part.end; i += run) {
            const auto count = static_cast<std::size_t>(std::min(run, part.end - i));
            const int middle = i + run / 2;
            const double t = static_cast<double>(middle - d_layout.lead) / d_layout.sps;
            const double weight =
                energy({&d_slope[i], count}) / (difference_step * difference_step * part.noise);
            const double late = dot(fit.residual().subspan(i, count), &d_slope[i]).real() /
                                (difference_step * part.noise);
            curvature = {curvature[0] + weight, curvature[1] + weight * t,
                         curvature[2] + weight * t * t};
            pull = {pull[0] + late, pull[1] + late * t};
        }
}

void shape_refiner::fit_clock(soft_detector& detector, int k)
{
    const auto relay = detector.trajectory_of(k);
    clock_sums sums;
    for (const row_fit& own : rows()) {
        if (relay.shape.row(own.row).link().motion)
            return;
        measure_lateness(relay, own, sums);
    }
    const auto& [curvature, pull] = sums;
    const double clock_error = relay.shape.row(0).link().clock_error;
    const double centre = curvature[1] / curvature[0];
    const double lever =
        curvature[2] - centre * curvature[1] + delay_stiffness * std::pow(d_layout.symbols, 2);
    const double most = 2.0 * longest_delay_step / d_layout.symbols;
    const double slope = (pull[1] - centre * pull[0]) / lever;
    if (!std::isfinite(slope) || (clock_error == 0 && slope * slope * lever < telling_drift))
        return;
    const double step = std::clamp(clock_error + std::clamp(slope, -most, most),
                                   -2 * most_clock_error, 2 * most_clock_error) -
                        clock_error;
    const double move =
        std::clamp<double>(pull[0] / curvature[0], -longest_delay_step, longest_delay_step) -
        step * centre;
    detector.shape_of(k).move(move, step);
    detector.reshaped(k, 1);
}

} // namespace gr::coop::kernel
