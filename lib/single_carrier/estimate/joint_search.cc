// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/joint_search.h"

#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

// Noise reaches a score of about 10 over a search, and in-band interference twice that.
constexpr float clear_score = 32;
constexpr float doubtful_score = 10.5;
// A transmitter that is off the air passes with a probability of a few times exp(-margin).
constexpr double least_margin = 6.5;
constexpr double safe_margin = 14; // above this, a second look never changes the answer much
// From here on no threshold is near, so a lower bound on the significance will do.
constexpr double ample_significance = 60;
// Gauss-Newton needs 2 to 4 steps from a correlation peak; the limit is for hopeless fits.
constexpr int most_steps = 12;
// Links count as the same well within the steps' capture range.
constexpr double same_cycles = 0.1; // of the carrier, over the training
constexpr double same_delay = 0.2;  // symbols
// Over the last burst's noise. Chance exceeds it in about 1 of 100 default trainings.
constexpr double worse_fit = 1.4;
// Of the burst's power. With less left, a transmitter that is missed costs the frame nothing,
constexpr double ample_residual = 0.1;
// if what is left is under so many times the noise before the burst,
constexpr double quiet_residual = 1.6;
// or no more than the pulse's truncation leaves.
constexpr double negligible_residual = 3e-4;
constexpr int floor_symbols = 16;

} // namespace

joint_search::joint_search(const training_setup& setup, bool few_are_on)
    : d_model(setup), d_correlator(d_model), d_fitter(d_model), d_few_are_on(few_are_on),
      d_lag_step(std::max(1, setup.sps / 2)),
      d_spread(static_cast<int>(std::ceil(2 * setup.max_delay * setup.sps))),
      d_links(setup.training.size()), d_single(d_links.size()), d_wanted(d_links.size()),
      d_lags(d_links.size()), d_best(d_links.size()), d_margins(d_links.size()),
      d_last(d_links.size())
{
    for (int k = 0; k < d_model.transmitters(); ++k)
        d_side_peaks.push_back(side_peaks_of(d_model, k));
}

double
joint_search::detect(sample_rows samples, start_range lags, std::span<link_estimate> links)
{
    std::fill(d_wanted.begin(), d_wanted.end(), true);
    d_first_lags = lags;
    d_fitter.confine_delays({});
    load(samples, /*data_follows=*/true);
    d_followed = d_steady && follow_last(lags.likeliest);
    if (!d_followed)
        search();
    unload(links);
    remember();

    double odds = 0;
    for (std::size_t k = 0; k < d_links.size(); ++k)
        odds += d_links[k].active ? d_margins[k] : 0;
    // The first transmitter could have been any, anywhere in `lags`.
    const double freedom = static_cast<double>(d_links.size()) *
                           std::max(1.0, (lags.last - lags.first + 1.0) / (2 * d_spread + 1));
    return std::max(0.0, odds - std::log(freedom));
}

void joint_search::estimate(sample_rows samples, std::span<link_estimate> links)
{
    const int reach = d_spread / 2;
    for (std::size_t k = 0; k < d_links.size(); ++k) {
        d_wanted[k] = links[k].active;
        const auto centre = static_cast<int>(
            std::clamp<double>(std::round(links[k].delay * d_model.sps()), -d_spread,
                               static_cast<double>(samples.length())));
        d_lags[k] = {centre - reach, centre, centre + reach};
    }
    d_fitter.confine_delays(links);
    load(samples, /*data_follows=*/false);
    search();
    // Those too weak to be sure of get their best peaks, one at a time.
    while (found() < wanted()) {
        int k = scan();
        if (k < 0)
            k = static_cast<int>(std::max_element(d_best.begin(), d_best.end(),
                                                  [](const match& a, const match& b) {
                                                      return a.score < b.score;
                                                  }) -
                                 d_best.begin());
        adopt(k);
        fit_all();
        climb_side_peaks();
    }
    unload(links);
}

void joint_search::load(sample_rows samples, bool data_follows)
{
    const double power = mean_row_power(samples);
    d_scale = power > 1e-36 ? static_cast<float>(std::sqrt(power)) : 1;
    d_rows = samples.count();
    d_length = static_cast<int>(samples.length());
    const mutable_rows scaled = resize_rows(d_samples, d_rows, d_length);
    for (int r = 0; r < d_rows; ++r)
        scale(samples[r], 1 / d_scale, scaled[r].data());

    d_padding = d_correlator.length() + 3 * d_spread + 8 * d_model.sps();
    d_residual.assign((d_length + 2L * d_padding) * d_rows, sample());
    d_data_follows = data_follows;
    std::fill(d_links.begin(), d_links.end(), link_estimate());
    d_steps = 0;
    fit_all();
}

void joint_search::reset()
{
    std::fill(d_last.begin(), d_last.end(), link_estimate());
    d_steady = false;
}

bool joint_search::follow_last(int lag)
{
    d_links = d_last;
    for (link_estimate& link : d_links)
        link.delay += static_cast<double>(lag) / d_model.sps();
    fit_all();
    if (residual_variance() < worse_fit * d_noise_var) {
        drop_insignificant();
        if (found() == std::ssize(d_links) && std::ranges::min(d_margins) > safe_margin)
            return true;
    }
    std::fill(d_links.begin(), d_links.end(), link_estimate());
    fit_all();
    return false;
}

void joint_search::remember()
{
    d_steady = found() == std::ssize(d_links);
    if (!d_steady)
        return;
    const auto [earliest, latest] =
        std::ranges::minmax_element(d_links, {}, &link_estimate::delay);
    const double sps = d_model.sps();
    const double middle = std::round((earliest->delay + latest->delay) / 2 * sps) / sps;
    for (std::size_t k = 0; k < d_links.size(); ++k) {
        const link_estimate now{.active = true,
                                .gain = 0,
                                .cfo = d_links[k].cfo,
                                .delay = d_links[k].delay - middle};
        d_steady = d_steady && d_last[k].active &&
                   std::abs(now.cfo - d_last[k].cfo) * d_model.length() < same_cycles &&
                   std::abs(now.delay - d_last[k].delay) < same_delay;
        d_last[k] = now;
    }
}

double joint_search::residual_variance()
{
    const double freedom = std::max(1.0, (d_end - d_begin) * d_rows - (d_rows + 1.0) * found());
    return total_energy(residual()) / freedom * d_scale * d_scale;
}

void joint_search::unload(std::span<link_estimate> links)
{
    d_noise_var = residual_variance();
    for (std::size_t k = 0; k < d_links.size(); ++k) {
        links[k] = d_links[k].active ? d_links[k] : link_estimate();
        links[k].gain *= d_scale;
        for (std::complex<double>& gain : links[k].further_gains)
            gain *= d_scale;
    }
}

void joint_search::search()
{
    // Each round adds a transmitter, unless it also drops one; the limit ends such cycles.
    for (int round = 0; round < 3 * wanted() && found() < wanted(); ++round) {
        if (d_few_are_on && explains_all())
            break;
        const int clear = scan();
        if (clear >= 0) {
            adopt(clear);
        } else if (!d_fitted) {
            fit_all();
        } else {
            const int before = found();
            if (!adopt_doubtful())
                break;
            fit_all();
            drop_insignificant();
            if (found() <= before)
                break;
        }
    }
    if (!d_fitted)
        fit_all();
    climb_side_peaks();
    drop_insignificant();
    reconsider_weak();
}

bool joint_search::explains_all()
{
    const int quiet_end = d_begin - (pulse::half_span - 1) * d_model.sps();
    if (found() == 0 || quiet_end <= 0)
        return false;
    const double power = mean_row_power(scaled_samples(d_begin, d_end));
    if (mean_row_power(residual()) > ample_residual * power)
        return false;
    const double quiet = mean_row_power(
        scaled_samples(std::max(0, quiet_end - floor_symbols * d_model.sps()), quiet_end));
    if (!d_fitted)
        fit_all();
    return mean_row_power(residual()) <
           std::max(quiet_residual * quiet, negligible_residual * power);
}

void joint_search::climb_side_peaks()
{
    constexpr int most_sweeps = 8;
    bool moved = true;
    for (int sweep = 0; moved && sweep < most_sweeps; ++sweep) {
        moved = false;
        for (int k = 0; k < std::ssize(d_links); ++k)
            for (const side_peak side : d_side_peaks[k])
                if (d_links[k].active && try_side_peak(k, side)) {
                    fit_all();
                    moved = true;
                }
    }
}

bool joint_search::try_side_peak(int k, side_peak side)
{
    const int sps = d_model.sps();
    d_trial = d_links;
    link_estimate& moved = d_trial[k];
    moved.delay += side.delay;
    moved.cfo += side.cfo;
    const double lag = moved.delay * sps;
    const bool in_reach = d_data_follows || (lag > d_lags[k].first - 0.5 * sps &&
                                             lag < d_lags[k].last + 0.5 * sps);
    if (!in_reach || std::abs(moved.cfo) > d_model.setup().max_cfo + 1.0 / d_model.length())
        return false;

    // Both are judged on the same samples: those before the data, whichever is right.
    const int earlier = d_data_follows ? static_cast<int>(std::max(0.0, -side.delay)) * sps : 0;
    const int begin = std::max(0, d_begin - earlier);
    const int end = std::max(begin + 1, d_end - earlier);
    const sample_rows field = scaled_samples(begin, end);
    const mutable_rows rest = resize_rows(d_scratch, d_rows, field.length());
    const auto misfit = [&](std::vector<link_estimate>& links) {
        for (link_estimate& link : links) {
            link.gain = 0;
            link.further_gains.clear();
        }
        d_steps += d_fitter.fit(field, begin, links, most_steps, rest);
        return energy(d_scratch);
    };
    d_single = d_links;
    if (!(misfit(d_trial) <
          misfit(d_single) * (1 - 0.5F / static_cast<float>(d_scratch.size()))))
        return false;
    d_links = d_trial;
    return true;
}

//! A peak picked while the others still interfered may be a false one that just passes.
void joint_search::reconsider_weak()
{
    for (int k = 0; k < std::ssize(d_links) && found() > 1; ++k) {
        if (!d_links[k].active || d_margins[k] > safe_margin)
            continue;
        d_links[k].active = false;
        fit_all();
        scan(k);
        adopt(k);
        fit_all();
        drop_insignificant();
    }
}

int joint_search::found() const
{
    return static_cast<int>(std::count_if(d_links.begin(), d_links.end(),
                                          [](const auto& link) { return link.active; }));
}

int joint_search::wanted() const
{
    return std::min(static_cast<int>(std::ranges::count(d_wanted, true)), most_fitted_links);
}

sample_rows joint_search::scaled_samples(int begin, int end) const
{
    return {const_samples(d_samples).subspan(begin, end - begin), d_rows,
            static_cast<std::size_t>(d_length)};
}

mutable_rows joint_search::residual(int begin, int end)
{
    return {mutable_samples(d_residual).subspan(d_padding + begin, end - begin), d_rows,
            static_cast<std::size_t>(d_length + 2L * d_padding)};
}

joint_search::match joint_search::correlate(int k, int lag)
{
    const sample_rows window = residual(lag, lag + d_correlator.length());
    training_correlator::row_powers powers = d_residual_powers;
    for (int r = 0; r < d_rows; ++r)
        if (!(powers[r] > 0))
            powers[r] = energy(window[r]) / static_cast<float>(window.length());
    return d_correlator.correlate(k, window, lag, powers);
}

int joint_search::scan(int only)
{
    const int count = static_cast<int>(d_links.size());
    for (int r = 0; r < d_rows; ++r)
        d_residual_powers[r] =
            found() == 0 ? 0 : energy(residual()[r]) / static_cast<float>(d_end - d_begin);
    int furthest = 0;
    for (int k = 0; k < count; ++k) {
        d_best[k] = {.score = -1};
        furthest = std::max({furthest, d_lags[k].last - d_lags[k].likeliest,
                             d_lags[k].likeliest - d_lags[k].first});
    }
    // Nearest lags first: 0, +1, -1, +2, ...
    for (int shift = 0; std::abs(shift) <= furthest;
         shift = (shift > 0 ? 0 : d_lag_step) - shift)
        for (int k = 0; k < count; ++k) {
            const int lag = d_lags[k].likeliest + shift;
            if (!d_wanted[k] || (only >= 0 && k != only) || d_links[k].active ||
                lag < d_lags[k].first || lag > d_lags[k].last)
                continue;
            const match candidate = correlate(k, lag);
            if (candidate.score > d_best[k].score)
                d_best[k] = candidate;
            if (candidate.score > clear_score)
                return k;
        }
    return -1;
}

void joint_search::adopt(int k)
{
    // The scan stops on a peak's flank; with a long training, even on its side lobe.
    match best = d_best[k];
    const bool on_main_lobe =
        best.score >= 0.1F * static_cast<float>(d_correlator.length() * d_rows);
    const int reach = on_main_lobe ? 2 : 5;
    for (const int side : {-d_lag_step, d_lag_step}) {
        for (int step = 1; step <= reach; ++step) {
            const match rival = correlate(k, d_best[k].lag + step * side);
            if (rival.score > best.score)
                best = rival;
            else if (on_main_lobe)
                break;
        }
        if (on_main_lobe && best.lag != d_best[k].lag)
            break;
    }
    best.write(d_links[k]);
    d_fitted = false;
    follow_found();
    if (found() > 1 && found() == std::ssize(d_links))
        return; // nobody is left to uncover, and the fit of all comes next

    std::fill(d_single.begin(), d_single.end(), link_estimate());
    d_single[k] = d_links[k];
    const mutable_rows rest = residual(d_begin, d_end);
    const mutable_rows before = resize_rows(d_scratch, d_rows, rest.length());
    for (int r = 0; r < d_rows; ++r)
        std::ranges::copy(rest[r], before[r].begin());
    d_steps += d_fitter.fit(before, d_begin, d_single, 2, rest);
    d_links[k] = d_single[k];
}

bool joint_search::adopt_doubtful()
{
    // A narrow search lets a lower peak pass.
    const double least_score = std::min<double>(doubtful_score, least_margin + log_of_cells());
    const int before = found();
    for (int count = before; count < most_fitted_links; ++count) {
        const auto best = std::ranges::max_element(d_best, {}, &match::score);
        if (!(best->score > least_score))
            break;
        best->write(d_links[best - d_best.begin()]);
        best->score = -1;
    }
    return found() > before;
}

void joint_search::follow_found()
{
    const int size = d_length;
    d_begin = 0;
    d_end = size;
    if (!d_data_follows)
        return;
    if (found() == 0) {
        std::fill(d_lags.begin(), d_lags.end(), d_first_lags);
        return;
    }
    int earliest = size;
    int latest = -size;
    for (const link_estimate& link : d_links)
        if (link.active) {
            const auto lag = static_cast<int>(std::lround(link.delay * d_model.sps()));
            earliest = std::min(earliest, lag);
            latest = std::max(latest, lag);
        }
    earliest = std::clamp(earliest, 0, size - 1);
    latest = std::clamp(latest, earliest, size - 1);
    const int centre = (earliest + latest) / 2;
    std::fill(d_lags.begin(), d_lags.end(),
              start_range{std::min(latest - d_spread, centre), centre,
                          std::max(earliest + d_spread, centre)});

    // The first data symbol's pulse reaches back into the training.
    d_begin = std::max(0, earliest - d_model.sps());
    d_end = std::min(size, earliest + d_correlator.length() - 2 * d_model.sps());
    for (int r = 0; r < d_rows; ++r) {
        std::ranges::fill(residual(-d_padding, d_begin)[r], sample());
        std::ranges::fill(residual(d_end, size + d_padding)[r], sample());
    }
}

void joint_search::fit_all()
{
    follow_found();
    d_steps += d_fitter.fit(scaled_samples(d_begin, d_end), d_begin, d_links, most_steps,
                            residual(d_begin, d_end));
    d_fitted = true;
}

/*
 * Minus the log of the probability that noise alone gives such a gain. The noise is measured
 * behind this transmitter's matched filter, so its colour does not matter.
 */
double joint_search::significance(int k)
{
    const link_estimate& link = d_links[k];
    const int sps = d_model.sps();
    const double delay = link.delay - static_cast<double>(d_begin) / sps;
    const int first = std::clamp(static_cast<int>(std::ceil(-delay)), 0, d_model.length());
    const int end =
        std::clamp(static_cast<int>(static_cast<double>(d_end - d_begin) / sps - delay), first,
                   d_model.length());
    const double known =
        energy(const_samples(d_model.setup().training[k]).subspan(first, end - first));
    const double freedom = std::max(1.0, end - first - 1.5 * found());
    const auto against = [&](sample_rows noise) {
        double sum = 0;
        double best = 0;
        for (int r = 0; r < d_rows; ++r) {
            const double explained = std::norm(link.gain_at(r)) * known;
            sum += freedom * std::log1p(explained / (energy(noise[r]) + 1e-30));
            // The later rows are the weaker, and may be empty. Each further try has its price.
            best = std::max(best, as_one_row(sum, r + 1));
        }
        return d_rows > 1 ? best - std::log(d_rows) / 2 : sum;
    };
    const sample_rows rest = residual();
    if (const double least = against(rest); least > ample_significance)
        return least;

    d_scratch.resize(rest.length());
    const mutable_rows symbols = resize_rows(d_symbols, d_rows, end - first);
    for (int r = 0; r < d_rows; ++r) {
        rotate(rest[r], 1, -link.cfo / sps, d_scratch.data());
        d_model.shaping().match(d_scratch, delay + first, symbols[r]);
    }
    return against(symbols);
}

//! Of the delays times the carriers that a transmitter is sought at.
double joint_search::log_of_cells() const
{
    return std::log((2.0 * d_spread / d_lag_step + 1) *
                    std::max(1.0, 2 * d_model.setup().max_cfo * d_model.length()));
}

void joint_search::drop_insignificant()
{
    for (bool again = true; again && found() > 0;) {
        for (int k = 0; k < std::ssize(d_links); ++k)
            if (d_links[k].active)
                d_margins[k] = significance(k) - log_of_cells();
        again = false;
        for (std::size_t k = 0; k < d_links.size(); ++k)
            if (d_links[k].active && !(d_margins[k] > least_margin)) {
                d_links[k].active = false;
                again = true;
            }
        if (again)
            fit_all();
    }
}

} // namespace gr::coop::kernel
