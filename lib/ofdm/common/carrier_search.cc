// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/common/carrier_search.h"

#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

// Spacings. An offset half a step away loses 0.2 dB, and three points lie on the main lobe.
constexpr double step = 0.25;
constexpr double most_share = 1 - 1e-9; // keeps the logarithm finite without noise

} // namespace

carrier_search::carrier_search(block training, tap_window window)
    : d_dft(static_cast<int>(training.size())), d_training(std::move(training)),
      d_window(window),
      d_used(static_cast<double>(std::ssize(d_training) -
                                 std::count(d_training.begin(), d_training.end(), sample()))),
      d_samples(d_training), d_spectrum(d_training), d_taps(d_training.size()), d_best(d_taps)
{
    delay_spectrum(d_training, window.first, d_training.data());
}

//! Leaves the correlation's power by tap in d_taps, and returns its energy within the window.
float carrier_search::try_offset(sample_rows samples, float scale, double cfo)
{
    std::ranges::fill(d_taps, 0.0F);
    for (int a = 0; a < samples.count(); ++a) {
        rotate({samples[a].data(), d_samples.size()}, scale, -cfo / d_dft.size(),
               d_samples.data());
        d_dft.to_response(d_samples, d_spectrum);
        multiply_conj(d_spectrum, d_training.data(), d_spectrum.data());
        d_dft.to_lags(d_spectrum, d_samples);
        for_all(d_dft.size(), [&](int l) { d_taps[l] += power_of(d_samples[l]); });
    }
    return total(std::span(d_taps).first(d_window.count));
}

double carrier_search::search(sample_rows samples, float scale, double centre, double range)
{
    const int steps = static_cast<int>(std::ceil(range / step));
    d_rows = samples.count();
    int best = 0;
    float most = -1;
    float below = 0;
    float above = 0;
    float previous = 0;
    for (int i = -steps; i <= steps; ++i) {
        const float in_window = try_offset(samples, scale, centre + i * step);
        if (in_window > most) {
            best = i;
            most = in_window;
            below = previous;
            d_best.swap(d_taps);
        } else if (i == best + 1) {
            above = in_window;
        }
        previous = in_window;
    }
    const float curvature = 2 * most - below - above;
    const bool inside = std::abs(best) < steps && curvature > 0;
    return centre + step * (best + (inside ? 0.5 * (above - below) / curvature : 0));
}

double carrier_search::significance() const
{
    const double all = total(d_best);
    double most = 0;
    // The widths suit one path between two samples, a short channel and the longest.
    for (const int width : {2, d_window.count / 3 + 1, d_window.count}) {
        double run = 0;
        double in_window = 0;
        for (int l = 0; l < d_window.count; ++l) {
            run += d_best[l] - (l >= width ? d_best[l - width] : 0);
            in_window = std::max(in_window, run);
        }
        const double noise_share = static_cast<double>(width) / d_dft.size();
        const double share = std::min(in_window / all, most_share);
        if (share > noise_share)
            most = std::max(
                most, d_rows * d_used *
                          (noise_share * std::log(noise_share / share) +
                           (1 - noise_share) * std::log((1 - noise_share) / (1 - share))));
    }
    return most;
}

} // namespace gr::coop::kernel::ofdm
