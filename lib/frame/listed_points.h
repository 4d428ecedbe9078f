// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/coop/kernel/types.h>

// A constellation of a user's own points. constellation.h says what the soft functions give.
namespace gr::coop::kernel {

//! Of "NAME:1+0j:-1+0j", scaled to unit mean energy. Refuses what is no constellation.
std::vector<sample> points_listed_in(const std::string& modulation);

float least_distance(const_samples points);

//! Scores every point against one symbol at a time.
class point_scores
{
public:
    static constexpr int most_points = 256;

    point_scores(const_samples points, std::span<const float> precision);

    void llrs(const_samples observed, float* out);
    //! `priors` may be null.
    void posterior(const_samples observed, const float* priors, sample* mean, float* variance);
    float evidence(const_samples observed);

private:
    //! ln p(y | x) + precision |y|^2 of symbol n, up to a constant
    void score(const_samples observed, std::size_t n);
    bool has(int label, int bit) const { return (label >> (d_bits - 1 - bit) & 1) != 0; }
    //! Turns the scores into probabilities, and returns the logarithm of their sum before.
    float normalise();

    const_samples d_points;
    std::span<const float> d_precision;
    int d_count;
    int d_bits;
    std::array<float, most_points> d_scores{};
};

} // namespace gr::coop::kernel
