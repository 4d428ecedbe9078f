// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/carrier_search.h"

#include "dsp/fast_math.h"
#include "single_carrier/track/carrier_error.h"
#include <algorithm>

namespace gr::coop::kernel {

namespace {

// The grid's step, in rad at the frame's end: what decisions on such a constellation survive.
constexpr double coarse_step = 0.5; // BPSK and QPSK
constexpr double fine_step = 0.25;
constexpr double finest_step = 0.125; // 64QAM
//! The training's error lies within this many deviations in all but 1 of 2000 frames.
constexpr double reach_deviations = 3.5;
//! To either side. It bounds the work on a hopeless frame.
constexpr double most_steps = 32;
//! Carriers within so many steps of each other count as the same.
constexpr double same_steps = 1.5;
//! A frame that fails at this SNR may have another cause than noise, and gets a wider search.
constexpr double ample_snr = 60;
//! Cycles a symbol. It covers two carriers that settle by 300 Hz each, at 250 ksymbol/s.
constexpr double settling_deviation = 6e-4;

double step_for(int bits)
{
    if (bits <= 2)
        return coarse_step;
    return bits <= 4 ? fine_step : finest_step;
}

//! How far the carrier that a training of this length gave for `link` may be off.
double deviation_of(const link_estimate& link,
                    std::span<const link_estimate> all,
                    double level,
                    int training)
{
    double noise = in_band_noise / (level * level);
    // A much earlier relay's data lay on the training, or a much later one's unfitted training.
    for (const link_estimate& other : all)
        if (other.active && std::abs(link.delay - other.delay) > training / 2.0)
            noise += other.power();
    const double snr = link.power() / noise + 1e-3;
    return std::max(carrier_deviation(snr, training), wander_deviation(training));
}

} // namespace

carrier_search::carrier_search(const network& net)
    : d_layout(net), d_coded(net.fec != "none"),
      d_step(step_for(constellation(net.modulation).bits()) /
             (two_pi * (d_layout.symbols - 0.5 * d_layout.training))),
      d_trained(net.relays), d_tones(net.relays), d_deviations(net.relays), d_shifts(net.relays)
{
}

bool carrier_search::run(soft_detector& detector,
                         std::span<const link_estimate> trained,
                         float level)
{
    double snr = 0;
    for (const link_estimate& link : trained)
        snr += link.active ? link.power() * level * level : 0;
    const bool may_settle = snr > ample_snr;

    int searched = 0;
    for (int k = 0; k < std::ssize(trained); ++k) {
        d_shifts[k] = d_deviations[k] = 0;
        d_trained[k] = 0;
        if (trained[k].active) {
            d_trained[k] = common_gain(trained[k]) * double{level};
            d_deviations[k] =
                std::max(deviation_of(trained[k], trained, level, d_layout.training),
                         may_settle ? settling_deviation : 0);
            ++searched;
        }
    }
    if (searched == 0)
        return false;

    detector.prepare_search();

    if (may_settle && searched > 1) // the source's error is common to all links
        search_line(detector, all);
    for (int k = 0; k < std::ssize(trained) && searched > 1; ++k)
        if (d_deviations[k] > 0)
            search_line(detector, k);
    search_line(detector, all);
    score(detector, d_shifts);
    if (d_coded && has_tones(detector))
        return false;
    detector.restart(d_tones);
    return true;
}

bool carrier_search::has_tones(const soft_detector& detector) const
{
    for (int k = 0; k < std::ssize(d_tones); ++k) {
        const double error = detector.trajectory_of(k).fitted.frequency - d_tones[k].frequency;
        if (d_deviations[k] > 0 && std::abs(error) > same_steps * d_step)
            return false;
    }
    return true;
}

void carrier_search::search_line(soft_detector& detector, int relay)
{
    // Along this line the training's own term is a parabola, whose top is `centre`.
    const auto moves = [&](int k) {
        return d_deviations[k] > 0 && (relay == all || k == relay);
    };
    double precision = 0;
    double pull = 0;
    for (int k = 0; k < std::ssize(d_shifts); ++k)
        if (moves(k)) {
            precision += 1 / (d_deviations[k] * d_deviations[k]);
            pull -= d_shifts[k] / (d_deviations[k] * d_deviations[k]);
        }
    // One relay alone may take longer steps, because the last line refines them all.
    const double step = relay == all ? d_step : 1.5 * d_step;
    const auto centre = static_cast<int>(std::lround(pull / precision / step));
    const auto reach = static_cast<int>(
        std::min(most_steps, std::ceil(reach_deviations / std::sqrt(precision) / step)));

    const auto shift_by = [&](std::vector<double>& shifts, int steps) {
        for (int k = 0; k < std::ssize(shifts); ++k)
            shifts[k] += moves(k) ? steps * step : 0;
    };
    double best = -HUGE_VAL;
    int best_steps = 0;
    for (int steps = centre - reach; steps <= centre + reach; ++steps) {
        d_trial = d_shifts;
        shift_by(d_trial, steps);
        if (const double value = score(detector, d_trial); value > best) {
            best = value;
            best_steps = steps;
        }
    }
    shift_by(d_shifts, best_steps);
}

double carrier_search::score(soft_detector& detector, std::span<const double> shifts)
{
    double penalty = 0;
    for (std::size_t k = 0; k < shifts.size(); ++k) {
        d_tones[k] = {d_trained[k] * std::polar(1.0, -pi * shifts[k] * d_layout.training),
                      shifts[k]};
        if (d_deviations[k] > 0)
            penalty += 0.5 * std::pow(shifts[k] / d_deviations[k], 2);
    }
    return detector.likelihood(d_tones) - penalty;
}

} // namespace gr::coop::kernel
