// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/echoes/energy_search.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int summed_lags = 7; // echoes up to 6 symbols apart
constexpr float empty_power = 2;
//! Cycles a symbol to either side. Interference is about level over this much.
constexpr double level_reach = 0.12;

} // namespace

energy_search::energy_search(training_model& model)
    : d_sps(model.sps()), d_correlator(model), d_levels(d_correlator.bins()),
      d_scores(d_correlator.bins())
{
}

void energy_search::normalise(int lags)
{
    const int bins = d_correlator.bins();
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (std::ptrdiff_t l = 0; l < lags; ++l)
        for (int b = 0; b < bins; ++b)
            d_scores[b] += d_powers[l * bins + b];
    const int reach =
        static_cast<int>(level_reach / (d_correlator.cfo_of(1) - d_correlator.cfo_of(0))) + 1;
    for (int b = 0; b < bins; ++b) {
        const int begin = std::max(0, b - reach);
        const int count = std::min(bins, b + reach + 1) - begin;
        d_levels[b] = static_cast<float>(count * lags) /
                      (total(std::span(d_scores).subspan(begin, count)) + 1e-30F);
    }
    simd::run([=, powers = d_powers.data(), factors = d_levels.data()] {
        for (std::ptrdiff_t l = 0; l < lags; ++l)
#pragma GCC ivdep
            for (int b = 0; b < bins; ++b)
                powers[l * bins + b] =
                    larger(powers[l * bins + b] * factors[b] - empty_power, 0);
    });
}

energy_search::candidate
energy_search::search(int k, const_samples samples, int first_lag, int last_lag)
{
    const int bins = d_correlator.bins();
    const int lags = std::max(summed_lags, (last_lag - first_lag) / d_sps + 1);
    d_window.resize(lags * d_sps + d_correlator.length());
    copy_padded(samples, first_lag, d_window);
    d_powers.resize(static_cast<std::size_t>(lags) * bins);
    const auto row = [&](std::ptrdiff_t l) { return &d_powers[l * bins]; };
    for (std::ptrdiff_t l = 0; l < lags; ++l) {
        // Each lag is brought to the same mean, since the burst may begin within the search.
        const const_samples spectrum = d_correlator.spectrum(k, &d_window[l * d_sps]);
        simd::run([=, powers = row(l), factor = 1 / (energy(spectrum) + 1e-30F)] {
#pragma GCC ivdep
            for (int b = 0; b < bins; ++b)
                powers[b] = power_of(spectrum[b]) * factor;
        });
    }
    normalise(lags);

    candidate best;
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (int l = 0; l < lags; ++l) {
        const int better =
            simd::run([=, scores = d_scores.data(), newest = row(l),
                       oldest = row(std::max(l - summed_lags, 0)),
                       dropped = l >= summed_lags ? 1.0F : 0.0F, so_far = best.score] {
                int count = 0;
#pragma GCC ivdep
                for (int b = 0; b < bins; ++b) {
                    scores[b] += newest[b] - dropped * oldest[b];
                    count += scores[b] > so_far ? 1 : 0;
                }
                return count;
            });
        if (better == 0)
            continue;
        const auto top =
            static_cast<int>(std::ranges::max_element(d_scores) - d_scores.begin());
        int strongest = l;
        for (int other = std::max(0, l - summed_lags + 1); other < l; ++other)
            strongest = row(other)[top] > row(strongest)[top] ? other : strongest;
        best = {d_scores[top], d_correlator.cfo_of(top), first_lag + strongest * d_sps};
    }
    return best;
}

} // namespace gr::coop::kernel
