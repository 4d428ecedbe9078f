// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/true_beams.h"

#include "dsp/band_cholesky.h"
#include "dsp/vector.h"

namespace gr::coop::kernel {

true_beams::true_beams(int antennas, std::span<const arrival> arrivals, double noise_var)
    : d_antennas(antennas), d_noise_var(noise_var)
{
    require_antennas(antennas);
    for (int a = 0; a < antennas; ++a)
        d_weights[a][a] = 1;
    if (antennas > 1) {
        whiten(arrivals);
        aim(arrivals);
    }
}

true_beams::true_beams(const channel_state& hop)
    : true_beams(antennas_of(hop), std::array{arrival{&hop, 1}}, hop.noise_var)
{
}

void true_beams::add_covariance(const channel_state& hop, double power, matrix& sum) const
{
    for (std::size_t p = 0; p < hop.paths.size(); ++p) {
        column gains{};
        for (int row = 0; row < d_antennas; ++row)
            for (int a = 0; a < d_antennas; ++a)
                gains[row] += d_weights[row][a] * hop.at_antenna(a).paths.at(p).gain;
        for (int i = 0; i < d_antennas; ++i)
            for (int j = 0; j < d_antennas; ++j)
                sum[i][j] += power * gains[i] * std::conj(gains[j]);
    }
}

true_beams::matrix true_beams::product(const matrix& left, const matrix& right)
{
    matrix result{};
    for (int i = 0; i < most_antennas; ++i)
        for (int j = 0; j < most_antennas; ++j)
            for (int k = 0; k < most_antennas; ++k)
                result[i][j] += left[i][k] * right[k][j];
    return result;
}

void true_beams::whiten(std::span<const arrival> arrivals)
{
    matrix covariance{};
    for (const arrival& sent : arrivals)
        add_covariance(*sent.hop, sent.forwarded, covariance);
    double forwarded = 0;
    for (int a = 0; a < d_antennas; ++a)
        forwarded += covariance[a][a].real() / d_antennas;
    if (!(forwarded > 0))
        return;
    const double own = d_noise_var + 1e-6 * forwarded; // a rig may have no noise of its own
    d_noise_var += forwarded;
    band_cholesky factors;
    factors.factor(d_antennas, d_antennas, [&](int i, int j) {
        return (covariance[i][j] + (i == j ? own : 0)) / d_noise_var;
    });
    for (int a = 0; a < d_antennas; ++a) {
        column weights{};
        weights[a] = 1;
        factors.whiten(weights.data());
        for (int row = 0; row < d_antennas; ++row)
            d_weights[row][a] = weights[row];
    }
}

void true_beams::aim(std::span<const arrival> arrivals)
{
    matrix power{};
    for (const arrival& sent : arrivals)
        add_covariance(*sent.hop, sent.power, power);
    // Squared again and again, the matrix keeps only its strongest eigenvector.
    constexpr int squarings = 10;
    int largest = 0;
    for (int step = 0; step < squarings; ++step) {
        for (int a = 0; a < d_antennas; ++a)
            largest = power[a][a].real() > power[largest][largest].real() ? a : largest;
        const double level = power[largest][largest].real();
        if (!(level > 0))
            return;
        for (column& row : power)
            for (std::complex<double>& entry : row)
                entry /= level;
        power = product(power, power);
    }
    column beam = power[largest]; // conjugated, as weights are
    double length = 0;
    for (const std::complex<double>& weight : beam)
        length += std::norm(weight);
    const auto factor = std::polar(1 / std::sqrt(length), -std::arg(beam[0]));
    for (std::complex<double>& weight : beam)
        weight *= factor;

    // Householder's reflection is a unitary matrix with that as its first row.
    beam[0] += 1;
    matrix reflection{};
    for (int i = 0; i < d_antennas; ++i)
        for (int j = 0; j < d_antennas; ++j)
            reflection[i][j] = std::conj(beam[i]) * beam[j] / beam[0] - (i == j ? 1.0 : 0.0);
    d_weights = product(reflection, d_weights);
}

link_truth true_beams::in_row(const link_truth& hop, int row) const
{
    link_truth mixed = hop;
    if (d_antennas == 1)
        return mixed;
    channel_state& state = mixed.state;
    state.other_antennas.clear();
    for (channel_path& path : state.paths)
        path.gain = 0;
    for (std::vector<sample>& gains : state.path_track)
        clear(gains);
    for (int a = 0; a < d_antennas; ++a) {
        const channel_state& own = hop.state.at_antenna(a);
        for (std::size_t p = 0; p < state.paths.size(); ++p)
            state.paths[p].gain += d_weights[row][a] * own.paths.at(p).gain;
        for (std::size_t step = 0; step < state.path_track.size(); ++step)
            add_scaled(own.path_track.at(step), sample(d_weights[row][a]),
                       state.path_track[step].data());
    }
    return mixed;
}

void true_beams::mix(const_samples period, std::int64_t first, mutable_rows rows) const
{
    if (d_antennas == 1) {
        copy_padded(period, first, rows[0]);
        return;
    }
    std::vector<sample> heard(rows.length());
    for (int row = 0; row < rows.count(); ++row)
        clear(rows[row]);
    for (int a = 0; a < d_antennas; ++a) {
        copy_padded(sample_rows(period, d_antennas)[a], first, heard);
        for (int row = 0; row < rows.count(); ++row)
            add_scaled(heard, sample(d_weights[row][a]), rows[row].data());
    }
}

} // namespace gr::coop::kernel
