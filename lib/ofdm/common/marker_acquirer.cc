// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/common/marker_acquirer.h"

#include "ofdm/common/burst_format.h"
#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr double cfo_step = 0.5; // spacings; an offset midway loses 0.9 dB
// In steps: a max_cfo this little beyond the grid needs no further point.
constexpr double range_slack = 0.25;
// Noise and the marker's own side lobes have a block's energy as their mean power, and pass
// this many times that at 1 lag in 400.
constexpr float profile_floor = 6;
constexpr float least_weight = 1e-10F; // of a profile with nothing above its floor

constexpr double sure_significance = 15; // noise passes under once in 1e5 searches
constexpr double least_significance = 6; // below it, an estimate is not worth its time
// Between the two, the estimate may leave this share of one known block unexplained. A wrong
// marker leaves all of one.
constexpr double most_unexplained = 0.4;
// Over the power before a burst. A residual that is louder is another system's packet, in which
// the gate starts searches far more often than in noise. Only a certain burst counts there.
constexpr double unexplained_rise = 4;
// The same within a long packet, over the least such power lately. That may grow with each
// search.
constexpr double far_above_quiet = 20;
constexpr double quiet_growth = 1.02;
constexpr double certain_significance = 20;
// The share of the subcarriers that holds the energy, (sum P)^2 / (N sum P^2). Noise has half.
constexpr float narrow_share = 0.25F;

//! Behind pulsed pilots no exponential fits an AGC's gain, so its loop is undone instead.
onset_search onset_search_for(const network& net, const layout& frame)
{
    const int training = frame.known_blocks * frame.stride;
    return net.pilot_blocks > 0 ? onset_search(training, 0, 2 * frame.prefix)
                                : onset_search(training, frame.length());
}

} // namespace

marker_acquirer::marker_acquirer(const network& net, sender who)
    : d_layout(net), d_onset(onset_search_for(net, d_layout)),
      d_search(d_layout.training(who)[0], d_layout.taps(0)), d_dft(d_layout.size),
      d_long_dft(2 * d_layout.size), d_samples(d_long_dft.size()),
      d_spectra(most_antennas, d_samples), d_powers(d_layout.size), d_product(d_samples),
      d_window(d_layout.size), d_carriers(d_layout.size)
{
    block marker(d_layout.size);
    d_dft.to_samples(d_layout.training(who)[0], marker);
    const int steps = static_cast<int>(std::ceil(net.max_cfo / cfo_step - range_slack));
    for (int i = -steps; i <= steps; ++i) {
        rotate(marker, 1.0 / d_long_dft.size(), i * cfo_step / d_layout.size, d_samples.data());
        d_long_dft.to_response(d_samples, d_references.emplace_back(d_long_dft.size()));
    }
}

//! Fills the profile for the starts from `first` on. The strongest path ignores its outer lags.
marker_acquirer::path
marker_acquirer::correlate(sample_rows heard, int first, int lags, float scale)
{
    const int size = d_layout.size;
    const int rim = d_layout.prefix;
    d_profile.assign(lags + size, 0);
    path strongest{rim, 0};
    float most = 0;
    for (int done = 0; done < lags; done += size) {
        for (int a = 0; a < heard.count(); ++a) {
            copy_padded(heard[a], first + done + d_layout.prefix, d_product);
            kernel::scale(d_product, scale, d_samples.data());
            d_long_dft.to_response(d_samples, d_spectra[a]);
        }
        const int from = std::max(rim - done, 0);
        const int count = std::min(lags - rim - done, size) - from;
        for (int i = 0; i < std::ssize(d_references); ++i) {
            std::ranges::fill(d_powers, 0.0F);
            for (int a = 0; a < heard.count(); ++a) {
                multiply_conj(d_spectra[a], d_references[i].data(), d_product.data());
                d_long_dft.to_lags(d_product, d_samples);
                for_all(size, [&](int n) { d_powers[n] += power_of(d_samples[n]); });
            }
            for_all(size, [&, profile = &d_profile[done]](int n) {
                profile[n] = larger(profile[n], d_powers[n]);
            });
            if (count <= 0)
                continue;
            const auto best = std::max_element(&d_powers[from], &d_powers[from] + count);
            if (*best > most) {
                most = *best;
                const int middle = static_cast<int>(d_references.size()) / 2;
                strongest = {done + static_cast<int>(best - d_powers.data()),
                             (i - middle) * cfo_step};
            }
        }
    }
    return strongest;
}

int marker_acquirer::middle_of_profile(int peak, float floor) const
{
    // Weighting by amplitude, not power, lets weak paths pull the window over themselves.
    float total = least_weight;
    float moment = 0;
    for (int lag = -d_layout.prefix; lag <= d_layout.prefix; ++lag) {
        const float weight = std::sqrt(larger(d_profile[peak + lag] - floor, 0));
        total += weight;
        moment += weight * static_cast<float>(lag);
    }
    // The profile overflows where far louder samples lie beside those that set the scale.
    const float middle = moment / total;
    return std::isfinite(middle) ? peak + nearest(middle) : peak;
}

bool marker_acquirer::is_narrow_match(const_samples window, float scale, double cfo)
{
    rotate(window.first(d_layout.size), scale, -cfo / d_layout.size, d_window.data());
    d_dft.to_response(d_window, d_carriers);
    const float squares = sum_of(d_layout.size, [&](int k) {
        return power_of(d_carriers[k]) * power_of(d_carriers[k]);
    });
    const float sum = energy(d_carriers);
    if (sum * sum > narrow_share * static_cast<float>(d_layout.size) * squares)
        return false;
    for (sample& carrier : d_carriers)
        carrier /= std::abs(carrier) + 1e-12F;
    d_dft.to_samples(d_carriers, d_window);
    d_search.search(sample_rows(d_window), 1, 0, 0);
    return !(d_search.significance() > certain_significance);
}

bool marker_acquirer::acquire_rows(sample_rows heard, start_range range, burst_copy& found)
{
    const auto in = [this](sample_rows samples, start_range lags, burst_copy& copy) {
        return search(samples, lags, copy);
    };
    return !d_onset.find(heard, range, found, in).empty();
}

bool marker_acquirer::search(sample_rows heard, start_range range, burst_copy& found)
{
    const auto size = static_cast<std::size_t>(d_layout.size);
    const double before =
        mean_row_power(heard.part(range.first - 3 * d_layout.prefix, 2L * d_layout.prefix));
    if (before > 0) // zeros precede a stream
        d_quietest = std::min(before, d_quietest * quiet_growth);
    const int slack = d_layout.advance + d_layout.prefix;
    const int first = range.first - slack;
    const int lags = range.last - range.first + 1 + 2 * slack;
    const float rough_scale =
        unit_scale(heard[0].subspan(range.first, range.last - range.first + size));
    const path strongest = correlate(heard, first, lags, rough_scale);

    const float floor =
        profile_floor *
        total_energy(heard.part(first + strongest.lag + d_layout.prefix, size)) * rough_scale *
        rough_scale;
    const int offset = first + middle_of_profile(strongest.lag, floor);
    const sample_rows window = heard.part(offset + d_layout.window_start(0));
    const float scale = unit_scale(window[0].first(size));
    const double cfo = d_search.search(window, scale, strongest.cfo, cfo_step / 2);
    const double significance = d_search.significance();
    if (!(significance > least_significance))
        return false;
    // A window that ends in the marker's prefix matches too, one block too early.
    d_search.search(window.part(size), scale, cfo, 0);
    if (d_search.significance() > significance || is_narrow_match(window[0], scale, cfo))
        return false;

    cut_burst(d_layout, heard, offset, found);
    estimate(found, scale, cfo);
    // Two relays far apart in offset each hide half of the marker from the search, but the
    // estimate explains both.
    const bool unexplained =
        found.noise_var > std::min(unexplained_rise * before, far_above_quiet * d_quietest);
    return significance > (unexplained ? certain_significance : sure_significance) ||
           found.noise_var * scale * scale < most_unexplained / d_layout.known_blocks;
}

} // namespace gr::coop::kernel::ofdm
