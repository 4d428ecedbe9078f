// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/covariance.h"

#include "dsp/vector.h"
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <array>

namespace gr::coop::kernel {
namespace {

//! Of a correlation matrix. Sums in single precision leave a tenth of this where nothing is.
constexpr double least_eigenvalue = 1e-6;

} // namespace

spatial_matrix covariance_of(antenna_samples antennas, int first, int count)
{
    const Eigen::Index size = std::ssize(antennas);
    spatial_matrix mean(size, size);
    for (Eigen::Index a = 0; a < size; ++a) {
        const const_samples row = antennas[a].subspan(first, count);
        mean(a, a) = double{energy(row)} / count;
        for (Eigen::Index b = 0; b < a; ++b) {
            mean(a, b) = std::complex<double>(dot(row, &antennas[b][first])) / double(count);
            mean(b, a) = std::conj(mean(a, b));
        }
    }
    return mean;
}

spatial_matrix covariance_of(sample_rows rows)
{
    std::array<const_samples, most_antennas> each;
    for (int r = 0; r < rows.count(); ++r)
        each[r] = rows[r];
    return covariance_of(std::span(each).first(rows.count()), 0,
                         static_cast<int>(rows.length()));
}

void mix_antennas(const spatial_matrix& weights, antenna_samples antennas, mutable_rows out)
{
    for (int r = 0; r < out.count(); ++r) {
        scale(antennas[0], sample(weights(r, 0)), out[r].data());
        for (int a = 1; a < std::ssize(antennas); ++a)
            add_scaled(antennas[a], sample(weights(r, a)), out[r].data());
    }
}

eigen_system eigen_system_of(const spatial_matrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<spatial_matrix> solver(hermitian);
    return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

beam_system beams_against(const spatial_matrix& reference, const spatial_matrix& other)
{
    // The antennas are brought to one level first, so that a quiet one keeps its precision.
    const Eigen::Index size = reference.rows();
    spatial_matrix level = spatial_matrix::Zero(size, size);
    for (Eigen::Index a = 0; a < size; ++a)
        if (const double power = reference(a, a).real(); power > 0)
            level(a, a) = 1 / std::sqrt(power);
    const eigen_system axes = eigen_system_of(transformed(level, reference));
    const Eigen::Index live = (axes.values.array() > least_eigenvalue).count();
    if (live == 0)
        return {};
    spatial_matrix whitener = axes.vectors.leftCols(live).adjoint().lazyProduct(level);
    for (Eigen::Index r = 0; r < live; ++r)
        whitener.row(r) /= std::sqrt(axes.values(r));

    const eigen_system beams = eigen_system_of(transformed(whitener, other));
    const spatial_matrix weights = beams.vectors.adjoint().lazyProduct(whitener);
    return {beams.values, weights, reference.lazyProduct(weights.adjoint())};
}

spatial_matrix transformed(const spatial_matrix& a, const spatial_matrix& b)
{
    const spatial_matrix left = a.lazyProduct(b);
    return left.lazyProduct(a.adjoint());
}

double log_determinant(const spatial_matrix& matrix)
{
    return 2 * std::log(matrix.llt().matrixLLT().diagonal().real().prod());
}

double trace_over(const spatial_matrix& matrix, const spatial_matrix& divisor)
{
    const Eigen::LLT<spatial_matrix> factor(divisor);
    double sum = 0;
    for (Eigen::Index c = 0; c < matrix.cols(); ++c)
        sum += factor.solve(matrix.col(c)).eval()(c).real();
    return sum;
}

} // namespace gr::coop::kernel
