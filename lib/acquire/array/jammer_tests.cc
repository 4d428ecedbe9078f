// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/jammer_tests.h"

#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr double rise_deviations = 4.5;
//! A jammer only adds power, so no beam falls below this share of the training's.
constexpr double least_share_left = 0.5;
//! A null must gain this factor, and leave this SNR a sample.
constexpr double least_null_gain = 1.5;
constexpr double least_snr_left = 2;

} // namespace

double whitening_gain(const spatial_matrix& signal, const spatial_matrix& noise)
{
    const double power = trace_of(signal);
    return trace_over(signal, noise) * trace_of(signal.lazyProduct(noise)) / (power * power);
}

late_jammer_test::late_jammer_test(int training, int block, int sps)
    : d_training(training), d_block(block),
      d_threshold(
          std::exp(rise_deviations * std::sqrt(1.0 * sps / training + 1.0 * sps / block)))
{
}

std::optional<spatial_matrix> late_jammer_test::find(sample_rows burst, double noise) const
{
    const int size = burst.count();
    const int data = static_cast<int>(burst.length()) - d_training;
    if (size < 2 || data < d_block)
        return std::nullopt;
    const spatial_matrix white = spatial_matrix::Identity(size, size) * noise;
    // Part of the noise stands in for a beam that is quieter in the training than later.
    const spatial_matrix training = covariance_of(burst.part(0, d_training)) + 0.25 * white;
    const beam_system unit = beams_against(training, training);
    if (unit.values.size() < size)
        return std::nullopt;
    const spatial_matrix inverse = unit.weights.adjoint().lazyProduct(unit.weights);

    spatial_matrix risen = spatial_matrix::Zero(size, size);
    int count = 0;
    for (int b = 0, blocks = data / d_block; b < blocks; ++b) {
        const int begin = b * data / blocks;
        const spatial_matrix block =
            covariance_of(burst.part(d_training + begin, (b + 1) * data / blocks - begin));
        if (trace_of(inverse.lazyProduct(block)) - (size - 1) > d_threshold) {
            risen += block;
            ++count;
        }
    }
    if (count == 0)
        return std::nullopt;

    const beam_system rises = beams_against(training, risen / count + 0.25 * white);
    if (rises.values(size - 1) < least_share_left)
        return std::nullopt;
    spatial_matrix excess = spatial_matrix::Zero(size, size);
    for (int r = 0; r + 1 < size && rises.values(r) > d_threshold; ++r)
        excess(r, r) = rises.values(r) - 1;
    const spatial_matrix jammer = transformed(rises.signatures, excess);
    const spatial_matrix signal = training - 1.25 * white;
    if (trace_over(signal, jammer + white) > least_snr_left &&
        whitening_gain(signal, jammer + white) > least_null_gain)
        return jammer;
    return std::nullopt;
}

} // namespace gr::coop::kernel
