// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/row_choice.h"

#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

//! A row with less of the links' power adds under 0.02 dB.
constexpr double least_power_share = 0.004;

int active_links(const burst_copy& copy)
{
    return static_cast<int>(std::ranges::count(copy.links, true, &link_estimate::active));
}

bool is_flat(const burst_copy& copy)
{
    return std::ranges::none_of(copy.links, [](const link_estimate& link) {
        return link.active && has_any_echoes(link);
    });
}

spatial_matrix gains_of(const link_estimate& link, int rows)
{
    spatial_matrix gains(rows, 1);
    for (int r = 0; r < rows; ++r)
        gains(r, 0) = link.gain_at(r);
    return gains;
}

void report_antennas(const beams& used,
                     const spatial_matrix& signal,
                     const spatial_matrix& noise,
                     array_report& report)
{
    const spatial_matrix heard = transformed(used.signatures.leftCols(signal.rows()), signal);
    report.snr_db.clear();
    report.covariance.clear();
    for (Eigen::Index a = 0; a < noise.rows(); ++a) {
        constexpr double least_snr = 1e-10; // keeps a silent antenna's figure finite
        const double snr = heard(a, a).real() / (noise(a, a).real() + 1e-300);
        report.snr_db.push_back(10 * std::log10(std::max(least_snr, snr)));
        for (Eigen::Index b = 0; b < noise.cols(); ++b)
            report.covariance.emplace_back(noise(a, b));
    }
}

} // namespace

spatial_matrix covariance_of_links(const burst_copy& copy)
{
    spatial_matrix sum = spatial_matrix::Zero(copy.antennas, copy.antennas);
    for (const link_estimate& link : copy.links)
        if (link.active) {
            const spatial_matrix gains = gains_of(link, copy.antennas);
            sum += gains.lazyProduct(gains.adjoint());
        }
    return is_flat(copy) ? sum : spatial_matrix(sum.diagonal().asDiagonal());
}

int row_choice::rows_with_signal(const spatial_matrix& signal, const burst_copy& copy) const
{
    // Noise alone gives the links of an empty row this much in about 1 of 50 bursts.
    const double links = active_links(copy);
    const double by_chance = (links + 2 * std::sqrt(links) + 1) * copy.noise_var / d_training;
    const double least = std::max(by_chance, least_power_share * trace_of(signal));
    int rows = copy.antennas;
    while (rows > 1 && signal(rows - 1, rows - 1).real() < least)
        --rows;
    return rows;
}

void row_choice::rotate_rows(const spatial_matrix& rotation, int kept, burst_copy& copy)
{
    const auto rows = static_cast<int>(rotation.cols());
    std::array<const_samples, most_antennas> each;
    for (int r = 0; r < rows; ++r)
        each[r] = copy.samples_at(r);
    mix_antennas(rotation, std::span(each).first(rows),
                 resize_rows(d_rotated, kept, each[0].size()));
    std::ranges::copy(d_rotated, copy.samples.begin());
    for (link_estimate& link : copy.links)
        if (link.active) {
            const spatial_matrix gains = rotation.lazyProduct(gains_of(link, rows));
            link.gain = gains(0, 0);
            for (int r = 1; r < rows; ++r)
                link.further_gains[r - 1] = gains(r, 0);
        }
}

void row_choice::choose(beams& used,
                        const spatial_matrix& own_noise,
                        sample_rows residual,
                        bool noisier_later,
                        burst_copy& copy)
{
    const spatial_matrix signal = covariance_of_links(copy);
    report_antennas(used, signal, own_noise, copy.array);

    const int found_rows = copy.antennas;
    int rows = rows_with_signal(signal, copy);
    spatial_matrix rotation = spatial_matrix::Identity(rows, rows);
    // Flat links span no more rows than there are links. Their own beams are in the right
    // order.
    const bool misordered = rows > 1 && signal(1, 1).real() > signal(0, 0).real();
    if ((rows > active_links(copy) || misordered) && is_flat(copy)) {
        rotation = eigen_system_of(signal.topLeftCorner(rows, rows)).vectors.adjoint();
        const spatial_matrix weights = rotation.lazyProduct(used.weights.topRows(rows));
        for (int r = 0; r < rows; ++r)
            rotation.row(r) *= phase_reference(weights(r, 0));
        used.rotate(rotation);
        rows = std::clamp(active_links(copy), 1, rows);
        rotate_rows(rotation, rows, copy);
    }

    if (rows < found_rows && residual.count() == found_rows) {
        const spatial_matrix noise = covariance_of(residual);
        const spatial_matrix kept = transformed(
            rotation.topRows(rows), noise.topLeftCorner(rotation.cols(), rotation.cols()));
        if (const double all = trace_of(noise) / found_rows; all > 0)
            copy.noise_var *= trace_of(kept) / rows / all;
    }
    if (noisier_later)
        copy.noise_var = std::max(copy.noise_var, used.level);
    copy.noise_floor = std::min(
        used.level, trace_of(transformed(used.weights.topRows(rows), own_noise)) / rows);
    copy.samples.resize(copy.samples.size() / found_rows * rows);
    copy.antennas = rows;
    keep_antennas(copy.links, rows);

    copy.array.weights.clear();
    for (int r = 0; r < rows; ++r)
        for (Eigen::Index a = 0; a < used.weights.cols(); ++a)
            copy.array.weights.emplace_back(used.weights(r, a));
}

} // namespace gr::coop::kernel
