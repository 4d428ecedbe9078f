// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/shape_refiner.h"

#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/track/clock_search.h"
#include <algorithm>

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

shape_refiner::shape_refiner(const network& net)
    : d_layout(net), d_relays(net.relays),
      d_fit(2 * net.relays, net.sps, net.rolloff, grid_reach), d_shape(d_layout, net.rolloff),
      d_samples(d_layout.window), d_symbols(d_layout.symbols)
{
    d_fit.segments.resize(2);
}

void shape_refiner::start(const burst_copy& received, float level)
{
    d_received = &received;
    d_level = level;
    d_loaded = d_follows_fading = false;
}

void shape_refiner::draw(const soft_detector::trajectory& relay,
                         const link_estimate& link,
                         int lead,
                         mutable_samples out)
{
    multiply(relay.field, relay.gains.data(), d_symbols.data());
    d_shape.set(link);
    d_shape.shape(d_symbols, lead, out);
}

void shape_refiner::load(const soft_detector& detector)
{
    if (!d_loaded) {
        copy_padded(d_received->samples, d_received->lead - d_layout.lead, d_samples);
        apply_level(d_samples, d_level);
        d_loaded = true;
    }
    d_fit.start(d_layout.window);
    double earliest = 0;
    float hidden = 0;
    for (int k = 0; k < d_relays; ++k)
        if (const auto relay = detector.trajectory_of(k); relay.active) {
            draw(relay, d_fit.add(k, relay.shape.link()), d_layout.lead + d_fit.padding(),
                 d_fit.waveform(k));
            earliest = std::min(earliest, d_fit.earliest_delay(k));
            hidden += relay.hidden_variance * energy(relay.gains) /
                      static_cast<float>(d_layout.symbols);
        }
    const int data = std::clamp(
        d_layout.lead + static_cast<int>((d_layout.training + earliest - 1) * d_layout.sps),
        d_layout.lead, d_layout.window - 1);
    d_fit.segments[0] = {d_layout.lead / 2, data};
    d_fit.segments[1] = {data, d_layout.window, hidden_weight * hidden};
    d_fit.cancel(d_samples);
    d_fit.measure_noise(noise_floor);
}

bool shape_refiner::any_echoes(const soft_detector& detector) const
{
    for (int k = 0; k < d_relays; ++k)
        if (const auto relay = detector.trajectory_of(k);
            relay.active && relay.shape.has_echoes())
            return true;
    return false;
}

bool shape_refiner::refine(soft_detector& detector, bool taps_too)
{
    if (clock_matters(d_layout)) {
        load(detector);
        for (int k = 0; k < d_relays; ++k)
            if (d_fit.active(k) && !detector.trajectory_of(k).shape.link().motion)
                fit_clock(detector, k);
    }
    const bool fits_taps = (taps_too || d_follows_fading) && any_echoes(detector);
    if (fits_taps) {
        load(detector);
        fit_taps(detector, d_fit.scan());
    }
    return fits_taps || clock_matters(d_layout);
}

bool shape_refiner::find_echoes(soft_detector& detector)
{
    load(detector);
    if (!d_fit.scan())
        return false;
    fit_taps(detector, /*evident=*/true);
    return true;
}

void shape_refiner::fit_taps(soft_detector& detector, bool evident)
{
    d_fit.grow(evident ? eager_score : clear_score);
    d_fit.solve(d_samples);
    if (d_follows_fading)
        d_follows_fading = fit_slopes(detector);
    for (int k = 0; k < d_relays; ++k)
        if (d_fit.active(k) && d_fit.has_echoes(k))
            hand_over(detector, k);
}

bool shape_refiner::find_fading(soft_detector& detector)
{
    d_follows_fading = any_echoes(detector);
    if (d_follows_fading) {
        load(detector);
        fit_taps(detector, d_fit.scan());
    }
    return d_follows_fading;
}

bool shape_refiner::fit_slopes(const soft_detector& detector)
{
    for (int k = 0; k < d_relays; ++k) {
        // A drifting clock already takes the link's terms.
        if (!d_fit.active(k) || !d_fit.has_echoes(k) || d_fit.base(k).clock_error != 0)
            continue;
        d_fit.read(k, d_change);
        scale(d_change.response.taps, likely_change, d_change.response.taps.data());
        const auto relay = detector.trajectory_of(k);
        multiply(relay.field, relay.gains.data(), d_symbols.data());
        for (int n = 0; n < d_layout.symbols; ++n)
            d_symbols[n] *= static_cast<float>(2.0 * n / (d_layout.symbols - 1) - 1);
        d_shape.set(d_fit.add(d_relays + k, d_change));
        d_shape.shape(d_symbols, d_layout.lead + d_fit.padding(), d_fit.waveform(d_relays + k));
    }
    for (int pass = 0; pass < 2; ++pass) { // the first still takes the fading for noise
        d_fit.solve(d_samples);
        d_fit.cancel(d_samples);
        d_fit.measure_noise(noise_floor);
    }
    for (int k = 0; k < d_relays; ++k)
        if (fades(k))
            return true;
    return false;
}

bool shape_refiner::fades(int k) const
{
    const int change = d_relays + k;
    return d_fit.active(change) && energy(d_fit.signal(change)) / d_fit.segments.back().noise >
                                       2 * d_fit.freedom(change) + telling_change;
}

void shape_refiner::hand_over(soft_detector& detector, int k)
{
    d_fit.read(k, d_link);
    d_link.clock_error = d_fit.base(k).clock_error;
    d_link.motion.reset();
    // The taps keep their phase, so that the training's gain stays valid for a search.
    d_link.gain = std::abs(d_link.gain);
    if (!(d_link.gain.real() > 1e-3 && d_link.gain.real() < 1e3))
        return;
    if (fades(k)) {
        d_fit.read(d_relays + k, d_change);
        if (d_change.response.taps.size() == d_link.response.taps.size()) {
            link_motion motion{.gains = {}, .responses = {d_link.response, d_link.response}};
            add_scaled(d_change.response.taps, -1, motion.responses.front().taps.data());
            add_scaled(d_change.response.taps, 1, motion.responses.back().taps.data());
            d_link.motion = std::make_shared<const link_motion>(std::move(motion));
            d_link.gain = 1; // the shape cannot scale a motion that it shares
        }
    }
    detector.reshape(k, d_link);
}

void shape_refiner::fit_clock(soft_detector& detector, int k)
{
    const auto relay = detector.trajectory_of(k);
    d_link = relay.shape.link();
    d_early.resize(d_layout.window);
    d_slope.resize(d_layout.window);
    draw(relay, d_link, d_layout.lead, d_early);
    d_shape.move(difference_step);
    d_shape.shape(d_symbols, d_layout.lead, d_slope);
    add_scaled(d_early, -1, d_slope.data());

    // Sums of weight, weight t and weight t^2, and of the residual's part and that times t.
    std::array<double, 3> curvature{delay_stiffness, 0, 0};
    std::array<double, 2> pull{};
    constexpr int run = 64; // samples over which the delay is as good as constant
    for (const response_fit::segment& part : d_fit.segments)
        for (int i = part.begin; i < part.end; i += run) {
            const auto count = static_cast<std::size_t>(std::min(run, part.end - i));
            const int middle = i + run / 2;
            const double t = static_cast<double>(middle - d_layout.lead) / d_layout.sps;
            const double weight =
                energy({&d_slope[i], count}) / (difference_step * difference_step * part.noise);
            const double late = dot(d_fit.residual().subspan(i, count), &d_slope[i]).real() /
                                (difference_step * part.noise);
            curvature = {curvature[0] + weight, curvature[1] + weight * t,
                         curvature[2] + weight * t * t};
            pull = {pull[0] + late, pull[1] + late * t};
        }
    const double centre = curvature[1] / curvature[0];
    const double lever =
        curvature[2] - centre * curvature[1] + delay_stiffness * std::pow(d_layout.symbols, 2);
    const double most = 2.0 * longest_delay_step / d_layout.symbols;
    const double slope = (pull[1] - centre * pull[0]) / lever;
    if (!std::isfinite(slope) ||
        (d_link.clock_error == 0 && slope * slope * lever < telling_drift))
        return;
    const double step = std::clamp(d_link.clock_error + std::clamp(slope, -most, most),
                                   -2 * most_clock_error, 2 * most_clock_error) -
                        d_link.clock_error;
    const double move =
        std::clamp<double>(pull[0] / curvature[0], -longest_delay_step, longest_delay_step) -
        step * centre;
    d_link.clock_error += step;
    d_link.delay += move;
    d_link.response.first += relay.shape.has_echoes() ? move : 0;
    detector.reshape(k, d_link);
}

} // namespace gr::coop::kernel
