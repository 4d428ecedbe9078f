// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/df_esprit/df_estimator.h"

#include "dsp/require.h"
#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr int default_basis = 5; // the paper's Q
constexpr int most_basis = 16;   // beyond it, the polynomials mostly fit noise
constexpr int least_rows = 3;    // the paper's 2 < M
// In log-likelihood. A gain of 0.5 is a step of one deviation of the estimate. A decoder goes
// on from a stream's estimate, which therefore need not be so exact.
constexpr double stream_tolerance = 1;
constexpr double exact_tolerance = 0.01;

} // namespace

std::vector<std::string> df_estimator::names() { return {"ml", "esprit", "bem-esprit"}; }

df_estimator::df_estimator(const df_training& training, const algorithm& choice)
    : fit(static_cast<int>(training.blocks[0].size()),
          training.stride,
          static_cast<int>(training.blocks.size()),
          training.window),
      d_training(training), d_size(static_cast<int>(training.blocks[0].size())),
      d_refines(choice.name == "ml"), d_spacing(training.period)
{
    require_choice("estimator", choice.name, names());
    option_reader options(choice);
    const int repeats = d_size / training.period;
    if (choice.name == "bem-esprit") {
        d_spacing = options.integer("downsampling", training.period, 1, d_size / 4);
        const int functions = options.integer("basis", std::min(default_basis, repeats), 2,
                                              std::min(most_basis, repeats));
        if (d_size % d_spacing != 0)
            refuse("downsampling must divide the " + std::to_string(d_size) + " subcarriers");
        const int taps = std::min(training.period, training.window.count);
        const tap_window window{training.window.first + (training.window.count - taps) / 2,
                                taps};
        d_expansion =
            std::make_unique<basis_expansion>(training.blocks.back(), window, functions);
    }
    const int length = d_size / d_spacing;
    const int most_rows = std::min(length - 1, esprit::most_rows);
    d_esprit = std::make_unique<esprit>(
        length, options.integer("rows", std::clamp(length / 2, least_rows, most_rows),
                                least_rows, most_rows));
    options.refuse_others();
    for (int m = 0; m < std::ssize(training.blocks); ++m)
        fit.set_sent(m, training.blocks[m]);
}

void df_estimator::decompose_pilot()
{
    d_esprit->clear();
    for (int m = d_training.first_pilot; m < std::ssize(d_training.blocks); ++m)
        for (int a = 0; a < fit.rows(); ++a)
            if (d_expansion)
                for (const block& tap : d_expansion->fit(fit.received(m, a)))
                    d_esprit->add(tap.data(), d_spacing);
            else
                for (int l = 0; l < d_spacing; ++l)
                    d_esprit->add(&fit.received(m, a)[l], d_spacing);
    d_esprit->decompose();
}

int df_estimator::estimate(sample_rows samples, float scale)
{
    const int blocks = static_cast<int>(d_training.blocks.size());
    fit.set_received(samples, scale, blocks);
    fit.use(blocks);
    decompose_pilot();
    if (d_refines)
        return maximise_likelihood();

    offsets found = d_esprit->find(d_training.most_offsets);
    for (double& cfo : found.cfo)
        cfo = std::abs(cfo) < d_training.max_cfo ? cfo : 0;
    fit.solve(found);
    if (d_training.with_prior) {
        fit.use(blocks, found, fit.current().noise_var);
        fit.solve(found);
    }
    return 0;
}

int df_estimator::maximise_likelihood()
{
    const double limit = d_training.max_cfo;
    const auto within_limit = [&](int count) {
        offsets found = d_esprit->find(count);
        for (double& cfo : found.cfo)
            cfo = std::clamp(cfo, -limit, limit);
        return found;
    };
    const double tolerance = d_training.with_prior ? stream_tolerance : exact_tolerance;
    fit.solve(within_limit(1));
    int iterations = fit.refine(limit, tolerance);
    if (d_training.most_offsets == 2)
        iterations += fit.try_two(within_limit(2), limit, tolerance);
    if (d_training.with_prior)
        iterations +=
            fit.follow(static_cast<int>(d_training.blocks.size()), fit.current().found,
                       fit.current().noise_var, d_training.most_offsets, limit);
    return iterations;
}

} // namespace gr::coop::kernel::ofdm
