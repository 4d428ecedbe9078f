// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/beams.h"

#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr double most_rise = 1e9;
// A beam that rises less, beside one that rises far more, adds under 0.1 dB.
constexpr double empty_rise = 1.5;
constexpr double ample_rise = 25;

} // namespace

std::complex<double> phase_reference(std::complex<double> first_weight)
{
    const double size = std::sqrt(std::norm(first_weight));
    return size > 0 ? std::conj(first_weight) / size : 1;
}

beams::beams(const spatial_matrix& total, const spatial_matrix& noise)
{
    const beam_system noisiest_first = beams_against(total, noise);
    const Eigen::Index size = noisiest_first.values.size();
    if (size == 0)
        return;
    weights = noisiest_first.weights.colwise().reverse();
    signatures = noisiest_first.signatures.rowwise().reverse();
    rises = noisiest_first.values.reverse().cwiseMax(1 / most_rise).cwiseMin(1).cwiseInverse();
    level = static_cast<double>(size) / weights.rowwise().squaredNorm().dot(rises);
    for (Eigen::Index r = 0; r < size; ++r) {
        const std::complex<double> factor =
            std::sqrt(level * rises(r)) * phase_reference(weights(r, 0));
        weights.row(r) *= factor;
        signatures.col(r) /= factor;
    }
}

int beams::worth_searching() const
{
    if (rises(0) < ample_rise)
        return count();
    return static_cast<int>((rises.array() > empty_rise).count());
}

spatial_matrix beams::noise_with(const spatial_matrix& excess) const
{
    spatial_matrix in_beams = spatial_matrix::Identity(count(), count()) * level;
    in_beams.topLeftCorner(excess.rows(), excess.cols()) += excess;
    return transformed(signatures, in_beams);
}

void beams::rotate(const spatial_matrix& rotation)
{
    const Eigen::Index size = rotation.rows();
    const spatial_matrix rotated = rotation.lazyProduct(weights.topRows(size));
    const spatial_matrix inverse = signatures.leftCols(size).lazyProduct(rotation.adjoint());
    weights.topRows(size) = rotated;
    signatures.leftCols(size) = inverse;
}

} // namespace gr::coop::kernel
