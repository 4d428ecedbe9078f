// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/papers/em_estimator.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/rectangular_multiplier.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr double paper_step = 0.01;      // of the coarse grids, in Tables I and II
constexpr double paper_threshold = 1e-3; // chi in (41)
constexpr int default_iterations = 500;  // a limit on time: the paper needs tens
// The carrier's main lobe reaches 1 / L to either side, and the delay's one symbol.
constexpr double widest_step = 0.8;       // of that reach: a grid then cannot miss the lobe
constexpr double newton_reach = 0.25;     // of it too: where the misfit is about quadratic
constexpr double least_curvature = 1e-30; // for a link with no gain

alternating_projection::settings coarse_grids(training_model& model, option_reader& options)
{
    // The paper's 0.01 would step over the main lobe of a training longer than its own.
    const double step =
        options.number("step", std::min(paper_step, widest_step / model.length()), 1e-5, 0.5);
    return {step, step, options.integer("restarts", 1, 0, 1) != 0, false};
}

/*!
 * Newton's step towards a minimum, of at most `reach`. Far from it the curvature may vanish or
 * change sign, so it counts as at least half of what is `expected` at the minimum.
 */
double newton_step(double slope, double curvature, double expected, double reach)
{
    return std::clamp(-slope / std::max({curvature, expected / 2, least_curvature}), -reach,
                      reach);
}

} // namespace

em_estimator::em_estimator(const training_setup& setup, option_reader& options)
    : warm_estimator(setup, options),
      d_cycles(options.integer("cycles", alternating_projection::paper_cycles, 1, 100)),
      d_most_iterations(options.integer("max_iterations", default_iterations, 1, 100'000)),
      d_threshold(options.number("threshold", paper_threshold, 0, 1e3)),
      d_energy_term(options.integer("energy_term", 1, 0, 1) != 0),
      d_coarse(fit(), coarse_grids(fit().model(), options)), d_waveforms(setup.training.size())
{
}

warm_estimator::search_result em_estimator::search(bool warm)
{
    for (int cycle = 0; !warm && cycle < d_cycles; ++cycle)
        d_coarse.cycle(false);
    double misfit = fit().fit_gains();

    const std::size_t count = fit().samples().size();
    d_hidden.resize(count);
    for (sample_buffer& buffer : d_baseband)
        buffer.resize(count);
    for (std::size_t k = 0; const link_fit::link& link : fit().links()) {
        d_waveforms[k].resize(count);
        fit().model().waveform(link.transmitter, link, d_waveforms[k++]);
    }
    update_residual();

    // The pulse's cut-off ends put small steps in the misfit, across which a delay can swing
    // for ever.
    constexpr int most_rises = 3;
    int rises = 0;
    int iterations = 0;
    while (iterations < d_most_iterations) {
        iterate();
        ++iterations;
        const double before = std::exchange(misfit, energy(d_residual));
        if (std::abs(before - misfit) <= d_threshold ||
            (misfit > before && ++rises == most_rises))
            break;
    }
    return {misfit, iterations};
}

void em_estimator::update_residual()
{
    d_residual.assign(fit().samples().begin(), fit().samples().end());
    for (std::size_t k = 0; k < fit().links().size(); ++k)
        add_scaled(d_waveforms[k], -1, d_residual.data());
}

void em_estimator::maximise(std::size_t k, float share)
{
    link_fit::link& link = fit().links()[k];
    training_model& model = fit().model();
    d_hidden = d_waveforms[k];
    add_scaled(d_residual, share, d_hidden.data());

    // The paper's steps know no range, so only an offset that is known to be zero is left
    // alone.
    if (model.setup().max_cfo > 0)
        step_carrier(link, d_waveforms[k]);
    rotate(d_hidden, 1, -link.cfo / model.sps(), d_hidden.data());
    if (model.setup().max_delay > 0)
        step_delay(link);

    // (40)
    sample_buffer& baseband = d_baseband[0];
    model.baseband(link.transmitter, link.delay, baseband);
    link.gain =
        dot(d_hidden, baseband.data()) / std::max(energy(baseband), link_fit::least_energy);
    rotate(baseband, link.gain, link.cfo / model.sps(), d_waveforms[k].data());
}

//! (32), with the minus sign that it lacks.
void em_estimator::step_carrier(link_fit::link& link, const sample_buffer& waveform)
{
    const auto [slope, curvature, expected] =
        simd::run([own = waveform.data(), hidden = d_hidden.data(),
                   count = static_cast<int>(d_hidden.size())] {
            float first = 0;
            float second = 0;
            float at_minimum = 0;
            for (int i = 0; i < count; ++i) {
                const auto time = static_cast<float>(i);
                const sample product = times_conj(own[i], hidden[i]);
                first += time * product.imag();
                second += time * time * product.real();
                at_minimum += time * time * power_of(own[i]);
            }
            return std::array{first, second, at_minimum};
        });
    const double radians = two_pi / fit().model().sps(); // a sample, for a carrier offset of 1
    link.cfo += newton_step(slope / radians, curvature, expected,
                            newton_reach / fit().model().length());
}

//! (38). The hidden data have lost their carrier.
void em_estimator::step_delay(link_fit::link& link)
{
    for (int order = 0; order < 3; ++order)
        fit().model().baseband(link.transmitter, link.delay, d_baseband[order], order);
    const auto correlation = [&](int order) {
        const std::complex<double> sum = dot(d_baseband[order], d_hidden.data());
        return (link.gain * sum).real();
    };
    const auto overlap = [&](int a, int b) {
        return std::norm(link.gain) * dot(d_baseband[a], d_baseband[b].data()).real();
    };
    const double expected = overlap(1, 1);
    const double slope = (d_energy_term ? overlap(0, 1) : 0) - correlation(1);
    const double curvature = (d_energy_term ? overlap(0, 2) + expected : 0) - correlation(2);
    const double next = link.delay + newton_step(slope, curvature, expected, newton_reach);
    // The paper's steps hold the multiplier still: the coarse search has placed its edges.
    const training_setup& setup = fit().model().setup();
    link.delay =
        setup.marked_source.empty() ? next : between_same_edges(next, link.delay, setup.sps);
}

} // namespace gr::coop::kernel
