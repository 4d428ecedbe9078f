// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/direction_refiner.h"

#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {
namespace {

//! In the data. With fewer, the highest degree would not be resolved.
constexpr int data_segments = 16;
constexpr int training_segments = 3;
//! In units of the noise, beyond what noise itself gives a degree. Chance passes once in 400.
constexpr float telling_turn = 5;
constexpr float least_weight = 1e-20F;

} // namespace

direction_refiner::direction_refiner(const network& net)
    : d_layout(net), d_relays(net.relays), d_shape(d_layout, net.rolloff),
      d_waveforms(net.relays), d_symbols(d_layout.symbols)
{
    const auto divide = [this](int first, int length, int parts) {
        for (int m = 0; m < parts; ++m)
            d_segments.push_back(
                {first + length * m / parts, first + length * (m + 1) / parts});
    };
    divide(0, d_layout.training, training_segments);
    divide(d_layout.training, d_layout.data, std::min(data_segments, d_layout.data));
}

void direction_refiner::start(const burst_copy& received, float level)
{
    d_received = &received;
    d_level = level;
    d_rows = received.antennas;
}

void direction_refiner::refine(soft_detector& detector)
{
    if (d_rows == 1)
        return;
    load_rows(*d_received, d_level, d_layout.lead, d_layout.window, d_residual);
    int last = -1;
    for (int k = 0; k < d_relays; ++k)
        if (const auto relay = detector.trajectory_of(k); relay.active) {
            draw(relay, k);
            add_link(relay.shape, k, -1);
            last = k;
        }
    measure_noise();
    // One link after another: those that send the same data would each correct the same error.
    for (int k = 0; k <= last; ++k) {
        if (!detector.trajectory_of(k).active)
            continue;
        array_shape& shape = detector.shape_of(k);
        measure(shape, k);
        const int degree = fit_polynomials();
        if (degree < 0)
            continue;
        if (k < last)
            add_link(shape, k, 1);
        turn(shape, degree);
        if (k < last)
            add_link(shape, k, -1);
        detector.reshaped(k, 1);
    }
}

mutable_rows direction_refiner::waveforms_of(int k)
{
    const mutable_samples all(d_waveforms[k]);
    const auto length = static_cast<std::size_t>(d_layout.window);
    return {all.first(length), d_rows, all.size() > length ? length : 0};
}

void direction_refiner::draw(const soft_detector::trajectory& relay, int k)
{
    multiply(relay.field, relay.gains.data(), d_symbols.data());
    const mutable_rows drawn =
        resize_rows(d_waveforms[k], relay.shape.alike() ? 1 : d_rows, d_layout.window);
    for (int a = 0; a < drawn.count(); ++a) {
        d_shape.set(relay.shape.row(a).link());
        d_shape.shape(d_symbols, d_layout.lead, drawn[a]);
    }
}

//! A direction turns so slowly that it may multiply the samples in place of the symbols.
void direction_refiner::add_link(const array_shape& shape, int k, float sign)
{
    const mutable_rows residual(d_residual, d_rows);
    const mutable_rows waveforms = waveforms_of(k);
    const auto first = static_cast<int>(
        d_layout.lead + std::lround((shape.row(0).link().delay - 0.5) * d_layout.sps));
    for (int a = 0; a < d_rows; ++a) {
        if (!shape.turns()) {
            add_scaled(waveforms[a], sign * shape.steering(a, 0), residual[a].data());
            continue;
        }
        for (int i = 0; i < d_layout.window; ++i) {
            const int n = std::clamp((i - first) / d_layout.sps, 0, d_layout.symbols - 1);
            residual[a][i] += times(waveforms[a][i], scaled(shape.steering(a, n), sign));
        }
    }
}

sample_rows
direction_refiner::stretch(sample_rows rows, const segment& part, double delay) const
{
    const auto sample_of = [&](int symbol) {
        return std::clamp<long>(d_layout.lead + std::lround((symbol + delay) * d_layout.sps), 0,
                                d_layout.window);
    };
    return rows.part(sample_of(part.begin), sample_of(part.end) - sample_of(part.begin));
}

//! What the residual has beyond the noise is unknown data, which lie in the links' own band.
void direction_refiner::measure_noise()
{
    for (segment& part : d_segments) {
        const auto power = static_cast<float>(
            mean_row_power(stretch(sample_rows(d_residual, d_rows), part, 0)));
        part.noise = 1 + static_cast<float>(d_layout.sps) * larger(power - 1, 0);
    }
}

void direction_refiner::measure(const array_shape& shape, int k)
{
    const double delay = shape.row(0).link().delay;
    for (segment& part : d_segments) {
        const sample_rows residual = stretch(sample_rows(d_residual, d_rows), part, delay);
        const sample_rows waveforms = stretch(waveforms_of(k), part, delay);
        const int middle = (part.begin + part.end) / 2;
        const float sent = energy(waveforms[0]) + least_weight;
        sample along;
        for (int a = 0; a < d_rows; ++a) {
            part.measured[a] = dot(residual[a], waveforms[a].data()) / sent;
            along += times_conj(part.measured[a], shape.steering(a, middle));
        }
        for (int a = 0; a < d_rows; ++a)
            part.measured[a] += times(shape.steering(a, middle), 1.0F - along);
        part.weight = sent / part.noise;
    }
}

float direction_refiner::time_of(float symbol) const
{
    return 2 * symbol / static_cast<float>(d_layout.symbols) - 1;
}

//! By Stieltjes' recursion.
int direction_refiner::fit_polynomials()
{
    const auto middle_of = [this](const segment& part) {
        return time_of(0.5F * static_cast<float>(part.begin + part.end - 1));
    };
    for (segment& part : d_segments) {
        part.value = 1;
        part.before = 0;
    }
    const int highest = std::min<int>(most_degree, std::ssize(d_segments) / 2);
    int chosen = 0;
    float surplus = 0; // of the degrees above `chosen`
    float former_norm = 1;
    for (int degree = 0; degree <= highest; ++degree) {
        polynomial& fitted = d_polynomials[degree] = {};
        float norm = least_weight;
        for (const segment& part : d_segments) {
            const float weighted = part.weight * part.value;
            norm += weighted * part.value;
            fitted.centre += weighted * part.value * middle_of(part);
            for (int a = 0; a < d_rows; ++a)
                fitted.coefficients[a] += part.measured[a] * weighted;
        }
        fitted.centre /= norm;
        fitted.fall = norm / std::exchange(former_norm, norm);
        float explained = 0;
        for (int a = 0; a < d_rows; ++a)
            explained += power_of(fitted.coefficients[a] /= norm) * norm;
        if (!std::isfinite(explained) || (degree == 0 && explained < 1))
            return -1;
        if (degree > 0)
            surplus += explained - static_cast<float>(d_rows - 1) - telling_turn;
        if (surplus > 0) {
            chosen = degree;
            surplus = 0;
        }
        for (segment& part : d_segments) {
            for (int a = 0; a < d_rows; ++a) // so that rounding does not pass for a turn
                part.measured[a] -= fitted.coefficients[a] * part.value;
            part.before =
                std::exchange(part.value, (middle_of(part) - fitted.centre) * part.value -
                                              fitted.fall * part.before);
        }
    }
    return chosen;
}

void direction_refiner::turn(array_shape& shape, int degree)
{
    if (degree == 0) {
        shape.steer(d_polynomials.front().coefficients);
        return;
    }
    const mutable_rows turning = resize_rows(d_turning, d_rows, d_layout.symbols);
    clear(d_turning);
    for (int n = 0; n < d_layout.symbols; ++n) {
        const float time = time_of(static_cast<float>(n));
        float value = 1;
        float before = 0;
        for (const polynomial& fitted : std::span(d_polynomials).first(degree + 1)) {
            for (int a = 0; a < d_rows; ++a)
                turning[a][n] += fitted.coefficients[a] * value;
            before =
                std::exchange(value, (time - fitted.centre) * value - fitted.fall * before);
        }
    }
    shape.steer(turning);
}

} // namespace gr::coop::kernel
