// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/listed_points.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include <algorithm>
#include <bit>
#include <sstream>

namespace gr::coop::kernel {
namespace {

//! Closer points would need more than the 60 dB that the pulse's truncation leaves.
constexpr float closest_points = 1e-3F;

} // namespace

std::vector<sample> points_listed_in(const std::string& modulation)
{
    std::istringstream text(modulation.substr(modulation.find(':')));
    text.imbue(std::locale::classic());
    std::vector<std::complex<double>> listed;
    double power = 0;
    for (char colon = 0; text >> colon;) {
        double real = 0;
        double imaginary = 0;
        char unit = 0;
        if (!(text >> real >> imaginary >> unit) || colon != ':' || unit != 'j')
            refuse("a modulation of your own must be like pam:3+0j:1+0j:-3+0j:-1+0j");
        power += std::norm(listed.emplace_back(real, imaginary));
    }
    if (listed.size() < 2 || listed.size() > point_scores::most_points ||
        !std::has_single_bit(listed.size()))
        refuse("a modulation needs 2, 4, 8 and so on up to 256 points, not " +
               std::to_string(listed.size()));
    power /= static_cast<double>(listed.size());
    require_range("the mean energy of a modulation's points", power, 1e-100, 1e100);

    std::vector<sample> points;
    for (const std::complex<double> point : listed)
        points.emplace_back(point / std::sqrt(power));
    if (least_distance(points) < closest_points)
        refuse("a modulation's points must all differ");
    return points;
}

float least_distance(const_samples points)
{
    float least = HUGE_VALF;
    for (std::size_t a = 0; a < points.size(); ++a)
        for (std::size_t b = 0; b < a; ++b)
            least = smaller(least, power_of(minus(points[a], points[b])));
    return std::sqrt(least);
}

point_scores::point_scores(const_samples points, std::span<const float> precision)
    : d_points(points), d_precision(precision), d_count(static_cast<int>(points.size())),
      d_bits(std::countr_zero(points.size()))
{
}

void point_scores::score(const_samples observed, std::size_t n)
{
    const float precision = d_precision[d_precision.size() == 1 ? 0 : n];
    const sample y = observed[n];
    for (int label = 0; label < d_count; ++label)
        d_scores[label] =
            precision * (2 * times_conj(y, d_points[label]).real() - power_of(d_points[label]));
}

float point_scores::normalise()
{
    const std::span scores(d_scores.data(), d_count);
    const float most = *std::ranges::max_element(scores);
    float sum = 0;
    for (float& one : scores) {
        one = fast_exp(one - most);
        sum += one;
    }
    for (float& one : scores)
        one /= sum;
    return most + fast_log(sum);
}

void point_scores::llrs(const_samples observed, float* out)
{
    for (std::size_t n = 0; n < observed.size(); ++n) {
        score(observed, n);
        for (int bit = 0; bit < d_bits; ++bit) {
            std::array best{d_scores[0], d_scores[d_count - 1]};
            for (int label = 0; label < d_count; ++label) {
                float& kept = best[has(label, bit) ? 1 : 0];
                kept = larger(kept, d_scores[label]);
            }
            *out++ = best[0] - best[1];
        }
    }
}

void point_scores::posterior(const_samples observed,
                             const float* priors,
                             sample* mean,
                             float* variance)
{
    for (std::size_t n = 0; n < observed.size(); ++n) {
        score(observed, n);
        for (int bit = 0; priors != nullptr && bit < d_bits; ++bit)
            for (int label = 0; label < d_count; ++label)
                d_scores[label] -= has(label, bit) ? priors[n * d_bits + bit] : 0;
        normalise();
        sample sum;
        float power = 0;
        for (int label = 0; label < d_count; ++label) {
            sum += scaled(d_points[label], d_scores[label]);
            power += d_scores[label] * power_of(d_points[label]);
        }
        mean[n] = sum;
        variance[n] = larger(power - power_of(sum), 0);
    }
}

float point_scores::evidence(const_samples observed)
{
    float sum = 0;
    for (std::size_t n = 0; n < observed.size(); ++n) {
        score(observed, n);
        sum += normalise();
    }
    return sum;
}

} // namespace gr::coop::kernel
