// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/jammer_log.h"

#include "acquire/array/beams.h"
#include "acquire/array/cleaning_basis.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Of the largest eigenvalue of the noise's correlation matrix, over the least.
constexpr double shared_spread = 4;
constexpr std::size_t telling_searches = 8;
//! Below this share of the bursts, it may have been a passing packet.
constexpr double least_duty = 0.05;

} // namespace

std::optional<interference_finding> jammer_in(const spatial_matrix& noise)
{
    const spatial_matrix levels = noise.diagonal().asDiagonal();
    if (!((noise - levels).squaredNorm() > 1e-12 * levels.squaredNorm()))
        return std::nullopt;
    // The least of them belongs to a silent antenna, or one that repeats another, if it is 0.
    const beam_system shares = beams_against(levels, noise);
    const Eigen::Index live = (shares.values.array() > 1e-9).count();
    if (live < 2 || shares.values(0) < shared_spread * shares.values(live - 1))
        return std::nullopt;

    const eigen_system parts = eigen_system_of(noise);
    const auto antennas = static_cast<double>(noise.rows());
    const double floor = std::max(0.0, parts.values(live - 1));
    interference_finding jammer{.kind = "jammer",
                                .bandwidth = 1,
                                .power = (trace_of(noise) - floor * static_cast<double>(live)) /
                                         antennas,
                                .noise_var = floor};
    Eigen::Index loudest = 0;
    parts.vectors.col(0).cwiseAbs2().maxCoeff(&loudest);
    const auto factor = std::sqrt(antennas) * phase_reference(parts.vectors(loudest, 0));
    for (Eigen::Index a = 0; a < noise.rows(); ++a)
        jammer.signature.emplace_back(parts.vectors(a, 0) * factor);
    return jammer;
}

void jammer_log::sight(const interference_finding& jammer)
{
    constexpr double same_direction = 3e-4; // of its power, beside a null towards the other
    d_rests = !d_latest.signature.empty() &&
              share_beside(jammer.signature, d_latest.signature) < same_direction;
    d_latest = jammer;
}

void jammer_log::add_burst(const std::optional<interference_finding>& jammer)
{
    d_jammed <<= 1;
    d_jammed[0] = jammer.has_value();
    d_bursts = std::min(d_bursts + 1, remembered);
    d_jammed_searches = d_quiet_searches = 0;
    if (jammer)
        sight(*jammer);
}

void jammer_log::add_failed_search(const std::optional<interference_finding>& jammer)
{
    d_jammed_searches = jammer ? d_jammed_searches + 1 : 0;
    d_quiet_searches = jammer ? 0 : d_quiet_searches + 1;
    if (d_jammed_searches >= telling_searches)
        sight(*jammer);
}

void jammer_log::report(std::vector<interference_finding>& findings) const
{
    double duty = static_cast<double>(d_jammed.count()) /
                  static_cast<double>(std::max<std::size_t>(d_bursts, 1));
    if (d_jammed_searches >= telling_searches && duty < least_duty)
        duty = 1;
    if (duty < least_duty || d_quiet_searches >= remembered)
        return;
    findings.push_back(d_latest);
    findings.back().duty = duty;
}

} // namespace gr::coop::kernel
