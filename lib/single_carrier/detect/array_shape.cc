// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/array_shape.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Of a turning direction's power. What is left of a row below this is rounding.
constexpr float negligible_turn = 1e-7F;
constexpr float least_length = 1e-30F; // squared; keeps a divisor above zero

//! Rows of pulses that are all the same overlap alike.
template <class Pulse, class Factor>
sample sum_overlaps(Pulse pulses_at, Factor factor_at, int shift)
{
    sample sum;
    sample latest;
    for (int row = 0; row < most_antennas && pulses_at(row).first != nullptr; ++row) {
        const auto pair = pulses_at(row);
        if (row == 0 || pair != pulses_at(row - 1))
            latest = overlap(*pair.first, *pair.second, shift);
        sum = plus(sum, times(latest, factor_at(row)));
    }
    return sum;
}

} // namespace

std::complex<double> common_gain(const link_estimate& link)
{
    return link.further_gains.empty() ? link.gain : std::sqrt(link.power());
}

sample overlap(const array_shape::term& a, const array_shape::term& b, int shift)
{
    return sum_overlaps([&](int row) { return std::pair(a.pulses[row], b.pulses[row]); },
                        [&](int row) { return times_conj(b.factors[row], a.factors[row]); },
                        shift);
}

sample overlap(const array_shape& a, const array_shape& b, int symbol, int shift)
{
    return sum_overlaps(
        [&](int row) {
            return row < a.rows() ? std::pair(&a.row(row).middle(), &b.row(row).middle())
                                  : std::pair<const sampled_pulse*, const sampled_pulse*>();
        },
        [&](int row) { return times_conj(b.steering(row, symbol), a.steering(row, symbol)); },
        shift);
}

void array_shape::term::weigh(mutable_samples symbols, bool conjugate) const
{
    kernel::weigh(weights, symbols);
    if (!turn.empty())
        (conjugate ? multiply_conj : multiply)(
            symbols.first(std::min(symbols.size(), turn.size())), turn.data(), symbols.data());
}

array_shape::array_shape(const field_layout& layout, double rolloff)
    : d_layout(layout), d_shapes(1, link_shape(layout, rolloff))
{
}

void array_shape::set(const link_estimate& link)
{
    d_rows = 1 + static_cast<int>(link.further_gains.size());
    d_alike = true;
    d_lengths.clear();
    if (d_rows == 1) {
        d_shapes.front().set(link);
        steer({1});
        return;
    }
    if (!link.further_paths.empty() || !link.response.taps.empty() || link.motion)
        part_rows();
    direction gains{};
    const double length = std::sqrt(link.power()) + 1e-300;
    bool moves = false;
    for (int a = 0; a < d_rows; ++a) {
        gains[a] = sample(link.gain_at(a) / length);
        if (a > 0 && d_alike)
            continue;
        link_at(link, a, d_link);
        d_shapes[a].set(d_link);
        moves = moves || (d_link.motion && !d_link.motion->gains.empty());
    }
    steer(gains);
    if (!moves)
        return;
    const mutable_rows moving = resize_rows(d_samples, d_rows, d_layout.symbols);
    d_lengths.assign(d_layout.symbols, sample());
    for (int a = 0; a < d_rows; ++a) {
        std::ranges::fill(moving[a], gains[a]);
        row(a).apply_motion(moving[a]);
        for (int n = 0; n < d_layout.symbols; ++n)
            d_lengths[n] += power_of(moving[a][n]);
    }
    for (sample& power : d_lengths)
        power = std::sqrt(power.real());
    steer(moving);
}

//! Gives each row its own copy of the shape that they shared.
void array_shape::part_rows()
{
    if (!d_alike || d_rows == 1)
        return;
    d_alike = false;
    for (int a = 1; a < d_rows; ++a)
        if (a < std::ssize(d_shapes))
            d_shapes[a] = d_shapes.front();
        else
            d_shapes.push_back(d_shapes.front());
}

void array_shape::move(double symbols, double clock_step)
{
    for (int a = 0; a < (d_alike ? 1 : d_rows); ++a) {
        if (clock_step != 0) {
            d_link = d_shapes[a].link();
            d_link.clock_error += clock_step;
            d_shapes[a].set(d_link);
        }
        d_shapes[a].move(symbols);
    }
}

std::complex<double> array_shape::reshape(int row, const link_estimate& link)
{
    part_rows();
    d_shapes[row].set(link);
    if (d_rows == 1)
        return link.gain;
    float power = 0;
    if (d_turns) {
        const mutable_rows turning(d_turning, d_rows);
        scale(turning[row], sample(link.gain), turning[row].data());
        power = total_energy(turning) / static_cast<float>(d_layout.symbols);
        steer(turning);
    } else {
        d_mean[row] *= sample(link.gain);
        power = energy(d_mean);
        steer(d_mean);
    }
    return std::sqrt(power);
}

void array_shape::steer(const direction& steady)
{
    float power = 0;
    for (const sample part : steady)
        power += power_of(part);
    // A link without any gain still needs some direction.
    const bool usable = power > least_length && std::isfinite(power);
    for (int a = 0; a < most_antennas; ++a)
        d_mean[a] = usable ? steady[a] / std::sqrt(power) : sample(a == 0 ? 1 : 0);
    d_fixed.front() = d_mean;
    d_directions = 1;
    d_turns = false;
}

void array_shape::steer(sample_rows by_symbol)
{
    const mutable_rows turning = resize_rows(d_turning, d_rows, d_layout.symbols);
    d_mean = {};
    for (int n = 0; n < d_layout.symbols; ++n) {
        float power = least_length;
        for (int a = 0; a < d_rows; ++a)
            power += power_of(by_symbol[a][n]);
        const float inverse_length = 1 / std::sqrt(power);
        for (int a = 0; a < d_rows; ++a) {
            turning[a][n] = scaled(by_symbol[a][n], inverse_length);
            d_mean[a] += turning[a][n] / static_cast<float>(d_layout.symbols);
        }
    }
    d_turns = true;
    split_turn();
    if (d_directions == 0)
        steer(d_mean);
}

//! Gram-Schmidt on the rows of u.
void array_shape::split_turn()
{
    const auto count = static_cast<float>(d_layout.symbols);
    const sample_rows turning(d_turning, d_rows);
    const mutable_rows weights = resize_rows(d_turn_weights, d_rows, d_layout.symbols);
    d_fixed = {};
    d_directions = 0;
    for (int a = 0; a < d_rows; ++a) {
        const mutable_samples rest = weights[d_directions];
        std::ranges::copy(turning[a], rest.begin());
        for (int j = 0; j < d_directions; ++j) {
            d_fixed[j][a] = dot(rest, weights[j].data()) / count;
            add_scaled(weights[j], -d_fixed[j][a], rest.data());
        }
        if (const float power = energy(rest) / count; power > negligible_turn) {
            d_fixed[d_directions++][a] = std::sqrt(power);
            scale(rest, 1 / std::sqrt(power), rest.data());
        }
    }
}

bool array_shape::has_echoes() const
{
    return std::ranges::any_of(std::span(d_shapes).first(d_alike ? 1 : d_rows),
                               &link_shape::has_echoes);
}

void array_shape::apply_steering(int a, mutable_samples symbols, bool conjugate) const
{
    if (d_turns)
        (conjugate ? multiply_conj : multiply)(symbols, &d_turning[a * d_layout.symbols],
                                               symbols.data());
    else if (d_rows > 1)
        scale(symbols, conjugate ? std::conj(d_mean[a]) : d_mean[a], symbols.data());
}

int array_shape::terms() const
{
    std::size_t most = 1;
    for (int a = 0; a < d_rows; ++a)
        most = std::max(most, row(a).terms().size());
    return static_cast<int>(most) * d_directions;
}

//! Lagrange's weights sum to 1, so a row that holds still has its one pulse in every term.
array_shape::term array_shape::term_at(int index) const
{
    const auto step = static_cast<std::size_t>(index / d_directions);
    const int j = index % d_directions;
    term made{.pulses = {}, .factors = d_fixed[j], .weights = {}, .turn = {}, .share = 1};
    if (d_turns)
        made.turn = sample_rows(d_turn_weights, d_rows)[j];
    std::size_t most = 0;
    for (int a = 0; a < d_rows; ++a) {
        const auto own = row(a).terms();
        const link_shape::term& part = own[std::min(step, own.size() - 1)];
        made.pulses[a] = &part.pulse;
        if (own.size() > most) {
            most = own.size();
            made.weights = part.weights;
            made.share = part.share;
        }
    }
    return made;
}

void array_shape::apply_motion(mutable_samples gains) const
{
    if (d_rows == 1)
        row(0).apply_motion(gains);
    else if (!d_lengths.empty())
        multiply(gains, d_lengths.data(), gains.data());
}

void array_shape::subtract(const_samples symbols, int lead, mutable_rows rows)
{
    d_samples.resize(rows.length());
    if (d_alike && !d_turns) {
        d_shapes.front().shape(symbols, lead, d_samples);
        for (int a = 0; a < d_rows; ++a)
            add_scaled(d_samples, -d_mean[a], rows[a].data());
        return;
    }
    for (int a = 0; a < d_rows; ++a) {
        d_symbols.assign(symbols.begin(), symbols.end());
        apply_steering(a, d_symbols);
        d_shapes[d_alike ? 0 : a].shape(d_symbols, lead, d_samples);
        add_scaled(d_samples, -1, rows[a].data());
    }
}

void array_shape::match(sample_rows rows, int lead, mutable_samples out, int derivative)
{
    if (d_rows == 1) {
        d_shapes.front().match(rows[0], lead, out, derivative);
        return;
    }
    if (d_alike && !d_turns) {
        d_samples.resize(rows.length());
        scale(rows[0], std::conj(d_mean[0]), d_samples.data());
        for (int a = 1; a < d_rows; ++a)
            add_scaled(rows[a], std::conj(d_mean[a]), d_samples.data());
        d_shapes.front().match(d_samples, lead, out, derivative);
        return;
    }
    clear(out);
    d_symbols.resize(out.size());
    for (int a = 0; a < d_rows; ++a) {
        d_shapes[d_alike ? 0 : a].match(rows[a], lead, d_symbols, derivative);
        apply_steering(a, d_symbols, /*conjugate=*/true);
        add_scaled(d_symbols, 1, out.data());
    }
}

} // namespace gr::coop::kernel
