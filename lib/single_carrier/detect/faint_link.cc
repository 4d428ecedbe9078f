// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/faint_link.h"

#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/track/carrier_error.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Energy a bit over the noise. Above it, a decoder's own carrier is as good as the true one.
constexpr double faint_bit_snr = 2;
//! Below this, the training is noise.
constexpr double least_snr = 0.01;
//! Between frequencies, in rad at the frame's end.
constexpr double frequency_step = 0.2;
constexpr double aligning_step = 0.15;
//! The training's error lies within this many deviations in all but 1 of 2000 frames.
constexpr double reach_deviations = 3.5;
//! To either side. It bounds the work on a long frame, whose steps then grow.
constexpr double most_steps = 96;
//! Three phases, this many of the training's deviations apart, stand for a Gaussian.
constexpr double phase_step = 1.2;
//! Of ln w below the greatest. Such a hypothesis changes no sum.
constexpr double negligible = 9;
//! Keeps the probabilities within single precision.
constexpr float surest = 30;

} // namespace

faint_link::faint_link(const network& net)
    : d_layout(net), d_constellation(net.modulation), d_shape(d_layout, net.rolloff),
      d_sum(d_layout.symbols), d_matched(d_layout.symbols), d_product(d_layout.symbols),
      d_rotated(d_layout.symbols),
      d_llrs(static_cast<std::size_t>(d_layout.data) * d_constellation.bits()),
      d_zeros(d_llrs.size()), d_ones(d_llrs.size())
{
}

double faint_link::faint_snr(const burst_copy& copy) const
{
    if (d_constellation.bits() > 2 || copy.perfect ||
        std::ranges::count(copy.links, true, &link_estimate::active) != 1)
        return 0;
    const auto link = std::ranges::find(copy.links, true, &link_estimate::active);
    const double snr = link->power() / copy.noise_var;
    const bool faint = snr > least_snr && snr < faint_bit_snr * d_constellation.bits();
    return faint && !has_any_echoes(*link) ? snr : 0;
}

template <class Visit>
void faint_link::each_frequency(double snr, double end_step, Visit visit) const
{
    const double reach = reach_deviations * carrier_deviation(snr, d_layout.training);
    const double span = d_layout.symbols - d_layout.training / 2.0;
    const double step = std::max(end_step / (two_pi * span), reach / most_steps);
    const int steps = static_cast<int>(std::ceil(reach / step));
    for (int i = -steps; i <= steps; ++i)
        visit(i * step);
}

void faint_link::add(const burst_copy& copy, std::span<const std::vector<sample>> trainings)
{
    const auto link = std::ranges::find(copy.links, true, &link_estimate::active);
    const double snr = faint_snr(copy);
    d_shape.set(*link);
    d_shape.match(rows_of_copy(copy), copy.lead, d_matched);
    scale(d_matched,
          sample(std::polar(1.0, -std::arg(common_gain(*link))) / std::sqrt(copy.noise_var)),
          d_matched.data());
    copy_finite(d_matched, d_matched.data());
    multiply_conj(const_samples(d_matched).first(d_layout.training),
                  trainings[link - copy.links.begin()].data(), d_matched.data());
    if (d_snr == 0) {
        d_sum = d_matched;
        d_snr = d_first_snr = snr;
        return;
    }
    align(snr);
    blend(d_sum, static_cast<float>(std::sqrt(d_snr / (d_snr + snr))), d_matched.data(),
          static_cast<float>(std::sqrt(snr / (d_snr + snr))));
    d_snr += snr;
}

void faint_link::align(double snr)
{
    d_product = d_matched;
    const mutable_samples data = mutable_samples(d_product).last(d_layout.data);
    multiply_conj(data, &d_sum[d_layout.training], data.data());
    scale(data, static_cast<float>(std::sqrt(d_snr) / (1 + d_snr + snr)), data.data());

    sample best;
    double best_frequency = 0;
    // The two trainings' errors add.
    each_frequency(1 / (1 / snr + 1 / d_first_snr), aligning_step, [&](double frequency) {
        tone(d_rotated, 1, frequency);
        if (const sample match = dot(d_product, d_rotated.data());
            std::norm(match) > std::norm(best)) {
            best = match;
            best_frequency = frequency;
        }
    });
    rotate(d_matched, std::polar<double>(1, -std::arg(best)), -best_frequency,
           d_matched.data());
}

void faint_link::list_hypotheses()
{
    const double amplitude = std::sqrt(d_snr);
    const double phase_deviation = 1 / std::sqrt(2 * d_snr * d_layout.training);
    d_hypotheses.clear();
    each_frequency(d_first_snr, frequency_step, [&](double frequency) {
        const mutable_samples rotating = mutable_samples(d_rotated).first(d_layout.training);
        tone(rotating, 1, frequency);
        const std::complex<double> sum(std::conj(dot(rotating, d_sum.data())));
        const double phase = std::arg(sum) + two_pi * frequency * d_layout.training;
        for (const int side : {-1, 0, 1}) {
            const double rotation = side * phase_step * phase_deviation;
            d_hypotheses.push_back({amplitude * std::polar(1.0, phase + rotation), frequency,
                                    2 * amplitude * std::abs(sum) * std::cos(rotation)});
        }
    });
}

void faint_link::demap(const hypothesis& carrier, std::span<const float> others)
{
    const mutable_samples data = mutable_samples(d_rotated).first(d_layout.data);
    rotate(const_samples(d_sum).last(d_layout.data), 1.0 / carrier.gain, -carrier.frequency,
           data.data());
    const auto precision = static_cast<float>(std::norm(carrier.gain));
    d_constellation.llrs(data, {&precision, 1}, d_llrs.data());
    simd::run([count = std::ssize(d_llrs), llrs = d_llrs.data(), priors = others.data()] {
#pragma GCC ivdep
        for (std::ptrdiff_t i = 0; i < count; ++i)
            llrs[i] += larger(smaller(priors[i], surest), -surest);
    });
}

void faint_link::add_soft_bits(std::span<float> others)
{
    list_hypotheses();
    const std::ptrdiff_t count = std::ssize(d_llrs);
    double greatest = -HUGE_VAL;
    for (hypothesis& carrier : d_hypotheses) {
        demap(carrier, others);
        carrier.log_weight =
            carrier.from_training + simd::run([=, llrs = d_llrs.data()] {
                float sum = 0;
                for (std::ptrdiff_t i = 0; i < count; ++i)
                    sum += std::abs(llrs[i]) / 2 + fast_log(1 + fast_exp(-std::abs(llrs[i])));
                return sum;
            });
        greatest = std::max(greatest, carrier.log_weight);
    }

    std::ranges::fill(d_zeros, 1e-30F);
    std::ranges::fill(d_ones, 1e-30F);
    for (const hypothesis& carrier : d_hypotheses) {
        if (!(carrier.log_weight > greatest - negligible))
            continue;
        demap(carrier, others);
        simd::run([=, weight = static_cast<float>(std::exp(carrier.log_weight - greatest)),
                   llrs = d_llrs.data(), zeros = d_zeros.data(), ones = d_ones.data()] {
#pragma GCC ivdep
            for (std::ptrdiff_t i = 0; i < count; ++i) {
                const float odds = fast_exp(larger(smaller(llrs[i], 2 * surest), -2 * surest));
                const float one = weight / (1 + odds);
                ones[i] += one;
                zeros[i] += one * odds;
            }
        });
    }
    for (std::ptrdiff_t i = 0; i < count; ++i)
        others[i] +=
            std::log(d_zeros[i]) - std::log(d_ones[i]) - std::clamp(others[i], -surest, surest);
}

} // namespace gr::coop::kernel
