// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/cleaning_basis.h"

#include "acquire/array/beams.h"
#include "dsp/vector.h"
#include <algorithm>
#include <numeric>

namespace gr::coop::kernel {
namespace {

// Each change disturbs the cleaners, so the jammer may leak this far: a share of its power, and
// a factor over the noise.
constexpr double harmless_share = 1e-3;
constexpr double harmless_level = 10;

} // namespace

double share_beside(std::span<const sample> signature, std::span<const sample> nulled)
{
    return 1 - std::norm(dot(signature, nulled.data())) / (energy(signature) * energy(nulled));
}

cleaning_basis::cleaning_basis(int antennas) : d_antennas(antennas)
{
    for (int a = 0; a < antennas; ++a)
        d_directions[a][a] = 1;
}

bool cleaning_basis::misses(const interference_finding& jammer) const
{
    std::array<sample, most_antennas> first;
    std::ranges::transform(d_directions[0], first.begin(),
                           [](auto gain) { return sample(gain); });
    const double share = share_beside(jammer.signature, std::span(first).first(d_antennas));
    return share > harmless_share && share * jammer.power > harmless_level * jammer.noise_var;
}

void cleaning_basis::turn_to(const interference_finding& jammer)
{
    const auto overlap = [](const direction& a, const direction& b) {
        return std::inner_product(a.begin(), a.end(), b.begin(), std::complex<double>(),
                                  std::plus(), [](auto x, auto y) { return std::conj(x) * y; });
    };
    direction wanted{};
    std::ranges::copy(jammer.signature, wanted.begin());
    const direction former = d_directions[0];
    const std::complex<double> factor =
        phase_reference(overlap(former, wanted)) / std::sqrt(overlap(wanted, wanted).real());
    for (std::complex<double>& gain : wanted)
        gain *= factor;

    // The rotation in the plane of the two.
    const double cosine = overlap(former, wanted).real();
    for (int m = 1; m < d_antennas; ++m) {
        const std::complex<double> part = overlap(wanted, d_directions[m]) / (1 + cosine);
        for (int a = 0; a < d_antennas; ++a)
            d_directions[m][a] -= part * (former[a] + wanted[a]);
    }
    d_directions[0] = wanted;
    d_mixes = true;
}

void cleaning_basis::mix(sample_rows antennas, int mixture, sample* out) const
{
    const direction& gains = d_directions[mixture];
    scale(antennas[0], sample(std::conj(gains[0])), out);
    for (int a = 1; a < d_antennas; ++a)
        add_scaled(antennas[a], sample(std::conj(gains[a])), out);
}

void cleaning_basis::unmix(sample_rows mixtures, int antenna, sample* out) const
{
    scale(mixtures[0], sample(d_directions[0][antenna]), out);
    for (int m = 1; m < d_antennas; ++m)
        add_scaled(mixtures[m], sample(d_directions[m][antenna]), out);
}

} // namespace gr::coop::kernel
