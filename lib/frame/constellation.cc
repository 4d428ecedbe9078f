// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/constellation.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/simd.h"
#include "frame/listed_points.h"
#include <array>
#include <utility>

namespace gr::coop::kernel {
namespace {

/*
 * A constellation is one or two independent parts, each a few labelled points in the plane.
 * Square ones split into I and Q, which takes far fewer exponentials. The points are
 * constants so that the loops over them unroll and those over symbols vectorise.
 */
struct point {
    float i;
    float q;
};

constexpr float r2 = 0.70710678F;  // 1 / sqrt(2)
constexpr float r10 = 0.31622777F; // 1 / sqrt(10)
constexpr float r42 = 0.15430335F; // 1 / sqrt(42)

constexpr std::array<point, 2> bpsk{{{1, 0}, {-1, 0}}};
constexpr std::array<point, 2> qpsk_i{{{r2, 0}, {-r2, 0}}};
constexpr std::array<point, 2> qpsk_q{{{0, r2}, {0, -r2}}};
constexpr std::array<point, 8> psk8{
    {{1, 0}, {r2, r2}, {-r2, r2}, {0, 1}, {r2, -r2}, {0, -1}, {-1, 0}, {-r2, -r2}}};
constexpr std::array<point, 4> qam_i{{{r10, 0}, {3 * r10, 0}, {-r10, 0}, {-3 * r10, 0}}};
constexpr std::array<point, 4> qam_q{{{0, r10}, {0, 3 * r10}, {0, -r10}, {0, -3 * r10}}};
constexpr std::array<point, 8> qam64_i{{{r42, 0},
                                        {3 * r42, 0},
                                        {7 * r42, 0},
                                        {5 * r42, 0},
                                        {-r42, 0},
                                        {-3 * r42, 0},
                                        {-7 * r42, 0},
                                        {-5 * r42, 0}}};
constexpr std::array<point, 8> qam64_q{{{0, r42},
                                        {0, 3 * r42},
                                        {0, 7 * r42},
                                        {0, 5 * r42},
                                        {0, -r42},
                                        {0, -3 * r42},
                                        {0, -7 * r42},
                                        {0, -5 * r42}}};

//! ln(1 + exp(-gap)) for gap >= 0, to 0.002: a least-squares polynomial.
float max_log_error(float gap)
{
    const float t = larger(1 - gap / 8, 0);
    return (t * t) * (t * t) * (1.254528F + t * (-4.103274F + t * (5.187946F - t * 1.644156F)));
}

//! Stands for the LLRs of bits of which nothing is known.
struct no_priors {
    float operator[](int /*bit*/) const { return 0; }
    no_priors operator+(int /*bits*/) const { return {}; }
};

//! Calls body(0) to body(count - 1). A loop here would keep the one around it from vectorising.
template <int count, class Body>
[[gnu::always_inline]] inline void unrolled(Body body)
{
    [&]<int... index>(std::integer_sequence<int, index...>) { (body(index), ...); }
    (std::make_integer_sequence<int, count>());
}

template <const auto& points>
struct part {
    static constexpr int size = points.size();
    static constexpr int bits = std::countr_zero(points.size());

    static sample at(int label) { return {points[label % size].i, points[label % size].q}; }
    static bool has(int label, int bit) { return (label >> (bits - 1 - bit) & 1) != 0; }

    //! ln p(y | x) + precision |y|^2, up to a constant
    static float metric(int label, const sample& y, float precision)
    {
        const point x = points[label];
        return precision * (2 * (x.i * y.real() + x.q * y.imag()) - x.i * x.i - x.q * x.q);
    }

    static void llrs(const sample& y, float precision, float*& out)
    {
        unrolled<bits>([&](int bit) {
            float zero = metric(0, y, precision);
            float one = metric(size - 1, y, precision);
            unrolled<size>([&](int label) {
                float& best = has(label, bit) ? one : zero;
                best = larger(best, metric(label, y, precision));
            });
            *out++ = zero - one;
        });
    }

    //! Adds this part's share of the posterior mean and variance, and returns its evidence.
    template <class Priors>
    static float accumulate(
        const sample& y, float precision, Priors priors, float& i, float& q, float& variance)
    {
        const auto score = [&](int label) {
            float sum = metric(label, y, precision);
            unrolled<bits>([&](int bit) { sum -= has(label, bit) ? priors[bit] : 0; });
            return sum;
        };
        float most = score(0);
        unrolled<size - 1>([&](int label) { most = larger(most, score(label + 1)); });

        if constexpr (size == 2) { // opposite points, which take one exponential
            const point x = points[0];
            const float llr = score(0) - score(1);
            const float odds = fast_exp(-std::abs(llr));
            const float share = 1 / (1 + odds);
            const float mean = std::copysign((1 - odds) * share, llr);
            i += mean * x.i;
            q += mean * x.q;
            variance += 4 * (x.i * x.i + x.q * x.q) * odds * share * share;
            return most + max_log_error(std::abs(llr));
        }

        float total = 0;
        float sum_i = 0;
        float sum_q = 0;
        float sum_power = 0;
        unrolled<size>([&](int label) {
            const point x = points[label];
            const float weight = fast_exp(score(label) - most);
            total += weight;
            sum_i += weight * x.i;
            sum_q += weight * x.q;
            sum_power += weight * (x.i * x.i + x.q * x.q);
        });
        const float share = 1 / total;
        i += sum_i * share;
        q += sum_q * share;
        variance += larger((sum_power - (sum_i * sum_i + sum_q * sum_q) * share) * share, 0);
        return most + fast_log(total);
    }
};

template <class... Parts>
struct product {
    static constexpr int bits = (Parts::bits + ...);

    static sample at(int label)
    {
        int shift = bits;
        sample sum;
        ((sum += Parts::at(label >> (shift -= Parts::bits))), ...);
        return sum;
    }
    static void llrs(const sample& y, float precision, float* out)
    {
        (Parts::llrs(y, precision, out), ...);
    }
    template <class Priors>
    static float accumulate(
        const sample& y, float precision, Priors priors, float& i, float& q, float& spread)
    {
        float sum = 0;
        ((sum += Parts::accumulate(y, precision, priors, i, q, spread),
          priors = priors + Parts::bits),
         ...);
        return sum;
    }
    template <class Priors>
    static void
    posterior(const sample& y, float precision, Priors priors, sample& mean, float& variance)
    {
        float i = 0;
        float q = 0;
        float spread = 0;
        accumulate(y, precision, priors, i, q, spread);
        mean = {i, q};
        variance = spread;
    }
};

struct named_order {
    const char* name;
    int bits;
};

constexpr std::array<named_order, 5> orders{
    {{"bpsk", 1}, {"qpsk", 2}, {"8psk", 3}, {"16qam", 4}, {"64qam", 6}}};

//! Runs `loop`, vectorised, with a function from a symbol's index to its precision.
template <class Loop>
auto with_precision(std::span<const float> precision, Loop loop)
{
    if (precision.size() == 1)
        return simd::run(
            [=, common = precision[0]] { return loop([=](std::size_t) { return common; }); });
    return simd::run([=] { return loop([=](std::size_t n) { return precision[n]; }); });
}

template <class Body>
void for_each_symbol(std::size_t count, std::span<const float> precision, Body body)
{
    with_precision(precision, [=](auto precision_of) {
#pragma GCC ivdep
        for (std::size_t n = 0; n < count; ++n)
            body(n, precision_of(n));
    });
}

/*!
 * 64QAM's six bits a symbol lie too far apart for vector loads and stores. So its I and Q count
 * as symbols of three bits each. Calls body(first, count, precisions) for runs of them.
 */
using qam64_axis = product<part<qam64_i>>;
constexpr std::size_t axis_run = 128;

template <class Body>
void for_each_axis_run(std::size_t symbols, std::span<const float> precision, Body body)
{
    with_precision(precision, [=](auto precision_of) {
        std::array<float, axis_run> weights;
        for (std::size_t first = 0; first < symbols; first += axis_run / 2) {
            const std::size_t count = std::min(axis_run / 2, symbols - first);
            for (std::size_t n = 0; n < count; ++n)
                weights[2 * n] = weights[2 * n + 1] = precision_of(first + n);
            body(2 * first, 2 * count, weights.data());
        }
    });
}

void qam64_llrs(const_samples observed, std::span<const float> precision, float* out)
{
    const auto* axes = reinterpret_cast<const float*>(observed.data());
    for_each_axis_run(observed.size(), precision,
                      [=](std::size_t first, std::size_t count, const float* weights) {
#pragma GCC ivdep
                          for (std::size_t i = 0; i < count; ++i)
                              qam64_axis::llrs({axes[first + i], 0}, weights[i],
                                               out + (first + i) * qam64_axis::bits);
                      });
}

void qam64_posterior(const_samples observed,
                     std::span<const float> precision,
                     const float* priors,
                     sample* mean,
                     float* variance)
{
    const auto* axes = reinterpret_cast<const float*>(observed.data());
    auto* means = reinterpret_cast<float*>(mean);
    for_each_axis_run(observed.size(), precision,
                      [=](std::size_t first, std::size_t count, const float* weights) {
                          std::array<float, axis_run> spreads;
#pragma GCC ivdep
                          for (std::size_t i = 0; i < count; ++i) {
                              sample along;
                              qam64_axis::posterior({axes[first + i], 0}, weights[i],
                                                    priors + (first + i) * qam64_axis::bits,
                                                    along, spreads[i]);
                              means[first + i] = along.real();
                          }
                          for (std::size_t n = 0; n < count / 2; ++n)
                              variance[first / 2 + n] = spreads[2 * n] + spreads[2 * n + 1];
                      });
}

} // namespace

template <class Visitor>
auto constellation::visit(Visitor visitor) const
{
    switch (d_bits) {
    case 1:
        return visitor(product<part<bpsk>>());
    case 2:
        return visitor(product<part<qpsk_i>, part<qpsk_q>>());
    case 3:
        return visitor(product<part<psk8>>());
    case 4:
        return visitor(product<part<qam_i>, part<qam_q>>());
    default:
        return visitor(product<part<qam64_i>, part<qam64_q>>());
    }
}

constellation::constellation(const std::string& name) : d_listed(lists_points(name))
{
    if (d_listed) {
        d_points = points_listed_in(name);
        d_bits = std::countr_zero(d_points.size());
        return;
    }
    d_bits = find_row(orders, "modulation", name).bits;
    for (int label = 0; label < 1 << d_bits; ++label)
        d_points.push_back(visit([=](auto shape) { return shape.at(label); }));
}

std::vector<std::string> constellation::names() { return names_of(orders); }

bool constellation::lists_points(const std::string& name)
{
    return name.find(':') != std::string::npos;
}

float constellation::half_gap() const
{
    return (d_listed ? least_distance(d_points) : std::abs(d_points[0] - d_points[1])) / 2;
}

void constellation::map(std::span<const std::uint8_t> bits, mutable_samples symbols) const
{
    auto bit = bits.begin();
    for (sample& symbol : symbols) {
        int label = 0;
        for (int b = 0; b < d_bits; ++b)
            label = 2 * label + (*bit++ & 1);
        symbol = d_points[label];
    }
}

void constellation::llrs(const_samples observed,
                         std::span<const float> precision,
                         float* out) const
{
    if (d_listed)
        return point_scores(d_points, precision).llrs(observed, out);
    if (d_bits == 2 * qam64_axis::bits)
        return qam64_llrs(observed, precision, out);
    visit([=]<class Shape>(Shape) {
        for_each_symbol(observed.size(), precision, [=](std::size_t n, float weight) {
            Shape::llrs(observed[n], weight, out + n * Shape::bits);
        });
    });
}

void constellation::posterior(const_samples observed,
                              std::span<const float> precision,
                              sample* mean,
                              float* variance) const
{
    if (d_listed)
        return point_scores(d_points, precision).posterior(observed, nullptr, mean, variance);
    visit([=]<class Shape>(Shape) {
        for_each_symbol(observed.size(), precision, [=](std::size_t n, float weight) {
            Shape::posterior(observed[n], weight, no_priors(), mean[n], variance[n]);
        });
    });
}

void constellation::posterior(const_samples observed,
                              std::span<const float> precision,
                              const float* priors,
                              sample* mean,
                              float* variance) const
{
    if (d_listed)
        return point_scores(d_points, precision).posterior(observed, priors, mean, variance);
    if (d_bits == 2 * qam64_axis::bits)
        return qam64_posterior(observed, precision, priors, mean, variance);
    visit([=]<class Shape>(Shape) {
        for_each_symbol(observed.size(), precision, [=](std::size_t n, float weight) {
            Shape::posterior(observed[n], weight, priors + n * Shape::bits, mean[n],
                             variance[n]);
        });
    });
}

float constellation::evidence(const_samples observed, std::span<const float> precision) const
{
    if (d_listed)
        return point_scores(d_points, precision).evidence(observed);
    return visit([=]<class Shape>(Shape) {
        return with_precision(precision, [=](auto precision_of) {
            float sum = 0;
            for (std::size_t n = 0; n < observed.size(); ++n) {
                float unused = 0;
                sum += Shape::accumulate(observed[n], precision_of(n), no_priors(), unused,
                                         unused, unused);
            }
            return sum;
        });
    });
}

} // namespace gr::coop::kernel
