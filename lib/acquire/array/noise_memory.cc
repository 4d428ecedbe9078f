// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/noise_memory.h"

namespace gr::coop::kernel {
namespace {

constexpr double remembered_samples = 2048;

//! Half a chi-square of so many degrees of freedom exceeds this about once in 1000 times.
double unlikely_misfit(Eigen::Index freedom)
{
    const auto degrees = static_cast<double>(freedom);
    return degrees / 2 + 2.2 * std::sqrt(degrees) + 2.8;
}

//! A silent antenna must not make the matrix singular.
spatial_matrix made_definite(spatial_matrix covariance)
{
    const double least = 1e-12 * trace_of(covariance) + 1e-60;
    covariance.diagonal() = covariance.diagonal().array() * (1 + 1e-6) + least;
    return covariance;
}

double misfit_of(const spatial_matrix& measured, const spatial_matrix& model, double count)
{
    return count * (trace_over(measured, model) - log_determinant(measured) +
                    log_determinant(model) - static_cast<double>(model.rows()));
}

spatial_matrix simplest_model(const spatial_matrix& measured, double count)
{
    const Eigen::Index size = measured.rows();
    spatial_matrix independent = measured.diagonal().asDiagonal();
    if (!(misfit_of(measured, independent, count) < unlikely_misfit(size * (size - 1))))
        return measured;
    const spatial_matrix equal =
        spatial_matrix::Identity(size, size) * (trace_of(measured) / static_cast<double>(size));
    return misfit_of(independent, equal, count) < unlikely_misfit(size - 1) ? equal
                                                                            : independent;
}

} // namespace

spatial_matrix noise_memory::estimate(const spatial_matrix& guard, int count)
{
    d_latest = {made_definite(guard), static_cast<double>(count)};
    if (d_kept.count > 0) {
        // Both are uncertain, so they differ as much as fewer samples would from the truth.
        const double total = d_kept.count + count;
        const double misfit =
            misfit_of(d_latest.covariance, d_kept.covariance, d_kept.count * count / total);
        if (misfit < unlikely_misfit(guard.size()))
            d_latest = {(d_kept.covariance * d_kept.count + d_latest.covariance * count) /
                            total,
                        total};
    }
    return simplest_model(d_latest.covariance, d_latest.count);
}

void noise_memory::keep()
{
    d_kept = d_latest;
    d_kept.count = std::min(d_kept.count, remembered_samples);
}

} // namespace gr::coop::kernel
