// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/af_phase_noise/paper/map_estimator.h"

#include "dsp/require.h"
#include <algorithm>
#include <limits>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr precise j_unit(0, 1);
constexpr int default_basis = 32;           // the paper's M
constexpr int default_iterations = 100;     // twice what the paper needs
constexpr double default_tolerance = 1e-5;  // in log-likelihood: far below what noise moves
constexpr double least_phase_noise = 1e-12; // the prior divides by it
constexpr double least_norm = 1e-100;       // keeps a column of zeros finite

double energy_of(const column& x)
{
    return inner(x.data(), x.data(), static_cast<int>(x.size())).real();
}

column difference(column a, const column& b)
{
    for (std::size_t n = 0; n < a.size(); ++n)
        a[n] -= b[n];
    return a;
}

//! What an orthonormal basis leaves of x.
column outside_span(const matrix& basis, column x)
{
    for (const column& direction : basis) {
        const precise share = inner(x.data(), direction.data(), static_cast<int>(x.size()));
        for (std::size_t n = 0; n < x.size(); ++n)
            x[n] -= share * direction[n];
    }
    return x;
}

//! Gram-Schmidt.
matrix orthonormal(const matrix& columns)
{
    matrix basis;
    for (const column& next : columns) {
        column rest = outside_span(basis, next);
        const double norm = std::sqrt(energy_of(rest)) + least_norm;
        for (precise& value : rest)
            value /= norm;
        basis.push_back(std::move(rest));
    }
    return basis;
}

//! The exhaustive search of (20) and (41).
template <class Cost>
double best_offset(double range, Cost cost)
{
    constexpr double step = 0.01; // spacings; the phase absorbs what is left
    const int steps = static_cast<int>(std::lround(range / step));
    double best = 0;
    double least = std::numeric_limits<double>::infinity();
    for (int i = -steps; i <= steps; ++i)
        if (const double value = cost(i * step); value < least) {
            least = value;
            best = i * step;
        }
    return best;
}

} // namespace

map_options read_map_options(const algorithm& choice, int size)
{
    constexpr int most_subcarriers = 512; // time grows as the cube
    if (size > most_subcarriers)
        refuse("map forms dense matrices, and takes " + std::to_string(most_subcarriers) +
               " subcarriers at most; the default algorithm takes any number");
    option_reader options(choice);
    const map_options read{
        .basis = options.integer("basis", std::min(default_basis, size), 1, size),
        .iterations = options.integer("iterations", default_iterations, 0, 100000),
        .tolerance = options.number("tolerance", default_tolerance, 0, 1e6)};
    options.refuse_others();
    return read;
}

map_estimator::map_estimator(const af_training& training, const map_options& options)
    : d_training(training), d_options(options),
      d_size(static_cast<int>(training.source.size())),
      d_source_delays(delayed_blocks(training.source, training.cascade())),
      d_relay_delays(delayed_blocks(training.relay, training.second_hop)),
      d_relay_span(orthonormal(d_relay_delays))
{
}

void map_estimator::estimate(const sample* source_block,
                             const sample* relay_block,
                             float scale,
                             const noise_model& noise,
                             af_estimate& result)
{
    d_noise = noise;
    d_noise.noise_var = std::max<double>(noise.noise_var, least_noise);
    d_noise.phase_noise = std::max(noise.phase_noise, least_phase_noise);
    d_basis = phase_basis(d_size, d_options.basis, d_noise.phase_noise);
    d_source_block.resize(d_size);
    d_relay_block.resize(d_size);
    for (int n = 0; n < d_size; ++n) {
        d_source_block[n] = source_block[n] * scale;
        d_relay_block[n] = relay_block[n] * scale;
    }
    start_second_hop();
    start_first_hop();

    double former = std::numeric_limits<double>::infinity();
    for (result.iterations = 0; result.iterations < d_options.iterations;) {
        ++result.iterations;
        update_phase();
        update_second_hop();
        update_first_hop();
        update_cfo();
        const double now = objective();
        if (!(std::abs(now - former) > d_options.tolerance))
            break;
        former = now;
    }
    report(result);
}

/*
 * The cost in (20). With z the block less its carrier and E the span of its delays, the paper's
 * matrix is diag|z|^2 - V V^H for V = diag(z)^H E. `hessian` is that diagonal plus the prior's
 * tridiagonal, and Woodbury's identity does the rest.
 */
double map_estimator::relay_cost(double cfo, const band_cholesky& hessian) const
{
    const column z = derotated(d_relay_block, cfo, {});
    matrix parts; // the real and imaginary parts of V
    for (const column& direction : d_relay_span) {
        parts.resize(parts.size() + 2, column(d_size));
        for (int n = 0; n < d_size; ++n) {
            const precise value = std::conj(z[n]) * direction[n];
            parts[parts.size() - 2][n] = value.real();
            parts.back()[n] = value.imag();
        }
    }
    const column outside = outside_span(d_relay_span, z);
    column gradient(d_size);
    for (int n = 0; n < d_size; ++n)
        gradient[n] = (std::conj(z[n]) * outside[n]).imag();

    const int count = static_cast<int>(parts.size());
    hessian.whiten(gradient.data());
    for (column& part : parts)
        hessian.whiten(part.data());
    column weights(count);
    for (int i = 0; i < count; ++i)
        weights[i] = inner(gradient.data(), parts[i].data(), d_size);
    band_cholesky normal;
    normal.factor(count, count, [&](int i, int j) {
        return (i == j ? 1.0 : 0.0) - inner(parts[i].data(), parts[j].data(), d_size);
    });
    normal.whiten(weights.data());
    return energy_of(outside) - energy_of(gradient) - energy_of(weights);
}

void map_estimator::start_second_hop()
{
    const double prior = d_noise.noise_var / (2 * d_noise.phase_noise);
    band_cholesky hessian;
    hessian.factor(d_size, 1, [&](int i, int j) {
        return i != j ? -prior : std::norm(d_relay_block[i]) + prior * (i + 1 < d_size ? 2 : 1);
    });
    d_second_hop_cfo =
        best_offset(d_training.max_cfo, [&](double cfo) { return relay_cost(cfo, hessian); });

    // (21): the phase that leaves the least of the block outside the span of its delays.
    const column z = derotated(d_relay_block, d_second_hop_cfo, {});
    const double unit = 1 / std::sqrt(d_noise.noise_var);
    matrix slopes = d_basis;
    for (column& slope : slopes) {
        for (int n = 0; n < d_size; ++n)
            slope[n] *= j_unit * unit * z[n];
        slope = outside_span(d_relay_span, slope);
    }
    const column weights = map_weights(slopes, combine({z}, {unit}));
    d_relay_block = derotated(z, 0, combine(d_basis, weights));
    d_second_hop = least_squares(d_relay_delays, d_relay_block); // (39)
}

void map_estimator::start_first_hop()
{
    // (40) and (41), which ignore the phase noise.
    d_phase.assign(d_size, 0);
    factor_noise(d_noise, d_second_hop, d_size, false, d_covariance);
    const matrix columns = whitened_through(d_second_hop, d_training.first_hop.count);
    const matrix span = orthonormal(columns);
    d_cfo = best_offset(d_training.max_cfo + d_training.max_first_hop_cfo, [&](double cfo) {
        return energy_of(outside_span(span, whitened(derotated(d_source_block, cfo, {}))));
    });
    d_first_hop = least_squares(columns, whitened(corrected()));
    factor_noise(d_noise, d_second_hop, d_size, true, d_covariance);
}

void map_estimator::update_phase()
{
    // (28) is linear about zero phase. The latest phase enters through the covariance alone.
    const column clean = expected();
    const column rotated = derotated(clean, 0, d_phase);
    matrix slopes = d_basis;
    for (column& slope : slopes) {
        for (int n = 0; n < d_size; ++n)
            slope[n] *= j_unit * rotated[n];
        d_covariance.whiten(slope.data());
    }
    d_weights = map_weights(slopes, whitened(difference(corrected(), rotated)));
    d_phase = combine(d_basis, d_weights);
    factor_noise(d_noise, d_second_hop, d_size, false, d_covariance);
}

void map_estimator::update_second_hop()
{
    // (32): both blocks, one above the other.
    const double unit = 1 / std::sqrt(d_noise.noise_var);
    const auto append = [unit](column& top, const column& bottom) {
        for (const precise value : bottom)
            top.push_back(unit * value);
    };
    matrix columns = whitened_through(d_first_hop, d_training.second_hop.count);
    for (std::size_t l = 0; l < columns.size(); ++l)
        append(columns[l], d_relay_delays[l]);
    column target = whitened(corrected());
    append(target, d_relay_block);
    d_second_hop = least_squares(columns, target);
    factor_noise(d_noise, d_second_hop, d_size, false, d_covariance);
}

void map_estimator::update_first_hop()
{
    d_first_hop = least_squares(whitened_through(d_second_hop, d_training.first_hop.count),
                                whitened(corrected())); // (34)
}

void map_estimator::update_cfo()
{
    const column clean = expected();
    column slope = clean;
    for (int n = 0; n < d_size; ++n)
        slope[n] *= j_unit * (two_pi * n / d_size);
    d_cfo += least_squares({whitened(slope)}, whitened(difference(corrected(), clean)))[0]
                 .real(); // (38)
}

double map_estimator::objective() const
{
    // (23), less what does not change.
    const column relay_residual =
        difference(d_relay_block, combine(d_relay_delays, d_second_hop));
    return d_covariance.log_determinant() +
           energy_of(whitened(difference(corrected(), expected()))) +
           energy_of(relay_residual) / d_noise.noise_var + energy_of(d_weights) / 2;
}

void map_estimator::report(af_estimate& result) const
{
    link_state& link = result.link = link_state(d_size);
    block padded(d_size);
    const dft transform(d_size);
    transform.to_response(d_first_hop, d_training.first_hop.first, padded, link.response);
    transform.to_response(d_second_hop, d_training.second_hop.first, padded, link.second_hop);
    multiply(link.response, link.second_hop.data(), link.response.data());
    link.cfo = d_cfo;
    link.noise_var = static_cast<float>(d_noise.noise_var);
    link.forwarded_var = static_cast<float>(d_noise.forwarded_var);
    link.phase_noise = static_cast<float>(d_noise.phase_noise);
    result.first_hop_taps = d_first_hop;
    result.second_hop_taps = d_second_hop;
    result.second_hop_cfo = d_second_hop_cfo;
    result.phase.resize(d_size);
    std::ranges::transform(d_phase, result.phase.begin(),
                           [](precise angle) { return static_cast<float>(angle.real()); });
}

column map_estimator::whitened(column x) const
{
    d_covariance.whiten(x.data());
    return x;
}

column map_estimator::expected() const
{
    column cascade(d_source_delays.size());
    for (std::size_t i = 0; i < d_first_hop.size(); ++i)
        for (std::size_t l = 0; l < d_second_hop.size(); ++l)
            cascade[i + l] += d_first_hop[i] * d_second_hop[l];
    return combine(d_source_delays, cascade);
}

//! The source's block through `hop`, at each delay of the other hop.
matrix map_estimator::whitened_through(const column& hop, int taps) const
{
    column delayed = combine(d_source_delays, hop);
    matrix columns;
    for (int l = 0; l < taps; ++l) {
        columns.push_back(whitened(delayed));
        std::rotate(delayed.begin(), delayed.end() - 1, delayed.end());
    }
    return columns;
}

} // namespace gr::coop::kernel::ofdm
