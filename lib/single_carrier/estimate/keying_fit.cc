// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/keying_fit.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Each test lets noise pass in about exp(-this) of the bursts, and white noise in far fewer.
constexpr double fault_evidence = 8;
//! Of the signal's power. Phase noise and fading stay below it, and so does a harmless fault.
constexpr float least_leak = 2e-3F;
constexpr float least_envelope_fault = 0.01F;
constexpr int fit_steps = 4;
constexpr int most_knots = 13;
constexpr int symbols_per_knot = 3; //!< for each link, which leaves most of the noise unfitted
constexpr int part_symbols = 4;     //!< that share a weight
//! Over the usual power of a part's residual. Noise exceeds it in 1 of 400 parts.
constexpr float outlying_power = 3;

} // namespace

keying_fit::keying_fit(const network& net, const training_setup& setup, bool fits_leaks)
    : d_layout(net), d_model(setup), d_table(d_model), d_fits_leaks(fits_leaks),
      d_all(setup.training.size())
{
}

bool keying_fit::repair(const_samples heard,
                        std::span<const link_estimate> links,
                        sample_buffer& repaired)
{
    if (!load(heard, links))
        return false;
    const bool has_envelope = shows_envelope();
    if (has_envelope) {
        const int knots = size() / d_layout.sps / symbols_per_knot / std::ssize(d_senders);
        for (sender& link : d_senders)
            link.knots.assign(std::clamp(knots, 2, most_knots), 1);
        for (int n = 0; n < fit_steps; ++n) {
            step();
            weigh();
        }
    }
    const bool has_leaks = d_fits_leaks && find_leaks();
    if (!has_envelope && !has_leaks)
        return false;
    for (int n = 0; n < fit_steps && has_leaks; ++n)
        step();

    repaired.assign(heard.begin(), heard.end());
    subtract_leaks(repaired);
    if (!has_envelope)
        return true;
    sample* field = &repaired[d_begin];
    for (int i = 0; i < size(); ++i)
        field[i] = d_residual[i] * d_weights[i];
    for (const sender& link : d_senders) {
        const int last_quarter = size() / 4;
        float settled = 0;
        for (int i = size() - last_quarter; i < size(); ++i)
            settled += envelope(link, i) / static_cast<float>(last_quarter);
        add_scaled(link.training, settled, field);
    }
    return true;
}

bool keying_fit::load(const_samples heard, std::span<const link_estimate> links)
{
    const int sps = d_layout.sps;
    double earliest = HUGE_VAL;
    for (const link_estimate& link : links)
        if (link.active)
            earliest = std::min(earliest, link.response.taps.empty() ? link.delay
                                                                     : link.response.first + 1);
    // The first data symbol's pulse reaches 2 symbols back.
    const double first = std::round((earliest - 2) * sps);
    const int length = d_layout.training * sps;
    if (!(first >= 0 && first + length <= static_cast<double>(heard.size())))
        return false;
    d_begin = static_cast<int>(first);
    d_field = heard.subspan(d_begin, length);

    std::size_t count = 0;
    for (int k = 0; k < std::ssize(links); ++k)
        if (links[k].active) {
            sender& link = d_all[count++];
            link.training.resize(length);
            d_table.draw_link(k, links[k], d_begin, link.training, d_work);
            link.knots.assign(1, 1);
            link.frequency = links[k].cfo / sps;
            link.delay = links[k].delay;
            link.leak = 0;
        }
    d_senders = std::span(d_all).first(count);
    d_weights.assign(length, 1);
    cancel();
    return true;
}

//! Whether the field's first quarter has another gain than the rest, or fits worse.
bool keying_fit::shows_envelope() const
{
    const int head = size() / 4;
    const const_samples start = const_samples(d_residual).first(head);
    const float head_power = energy(start) / static_cast<float>(head);
    const float tail_power =
        energy(const_samples(d_residual).subspan(head)) / static_cast<float>(size() - head);
    const float least = least_envelope_fault * energy(d_field) / static_cast<float>(size());
    if (!(head_power > least))
        return false;
    const double symbols = d_layout.training;
    const double scatter =
        std::sqrt(4 / symbols + 4 / (3 * symbols)); // of the ratio's logarithm
    if (head_power > std::exp(std::sqrt(2 * fault_evidence) * scatter) * tail_power)
        return true;

    double explained = 0;
    for (const sender& link : d_senders)
        explained += std::pow(dot(start, link.training.data()).real(), 2) /
                     (energy(const_samples(link.training).first(head)) + 1e-30);
    return explained > least * static_cast<float>(head) &&
           explained * symbols >
               (fault_evidence + 0.5 * static_cast<double>(d_senders.size())) *
                   energy(d_residual);
}

void keying_fit::draw_carrier(const sender& link,
                              std::complex<double> amplitude,
                              mutable_samples out) const
{
    tone(out, amplitude * std::polar(1.0, -two_pi * link.frequency * middle()), link.frequency);
}

/*
 * Takes each link's carrier out of the residual, and keeps those that stand clear of what is
 * left. The noise counts as if all of it lay in the signal's band.
 */
bool keying_fit::find_leaks()
{
    const double least = least_leak * energy(d_field) / static_cast<double>(d_senders.size());
    if (!(energy(d_residual) > least))
        return false;
    d_work.resize(size());
    for (sender& link : d_senders) {
        draw_carrier(link, 1, d_work);
        link.leak = dot(d_residual, d_work.data()) / static_cast<float>(size());
        add_scaled(d_work, -sample(link.leak), d_residual.data());
    }
    const double noise = energy(d_residual) / static_cast<double>(d_layout.training);
    bool any = false;
    for (sender& link : d_senders)
        if (std::norm(link.leak) * size() > std::max(least, fault_evidence * noise))
            any = true;
        else
            link.leak = 0;
    if (any)
        cancel();
    return any;
}

float keying_fit::envelope(const sender& link, int i) const
{
    if (link.knots.size() == 1)
        return link.knots.front();
    const auto place =
        static_cast<float>(i * (std::ssize(link.knots) - 1)) / static_cast<float>(size());
    const auto knot = static_cast<std::size_t>(place);
    return std::lerp(link.knots[knot], link.knots[knot + 1], place - static_cast<float>(knot));
}

void keying_fit::cancel()
{
    d_residual.assign(d_field.begin(), d_field.end());
    for (const sender& link : d_senders) {
        if (link.knots.size() == 1)
            add_scaled(link.training, -link.knots.front(), d_residual.data());
        else
            for (int i = 0; i < size(); ++i)
                d_residual[i] -= link.training[i] * envelope(link, i);
        if (link.leak != 0.0) {
            d_work.resize(size());
            draw_carrier(link, link.leak, d_work);
            add_scaled(d_work, -1, d_residual.data());
        }
    }
}

mutable_samples keying_fit::new_column()
{
    d_columns.resize(d_columns.size() + size());
    return mutable_samples(d_columns).last(size());
}

//! The derivatives by each knot, the phase and its slope, and by a leak's size and phase.
void keying_fit::add_columns(const sender& link)
{
    const auto spans = static_cast<float>(link.knots.size() - 1);
    for (std::size_t knot = 0; knot < link.knots.size(); ++knot) {
        const mutable_samples column = new_column();
        for (int i = 0; i < size(); ++i) {
            const float place = static_cast<float>(i) * spans / static_cast<float>(size());
            column[i] =
                link.training[i] * larger(1 - std::abs(place - static_cast<float>(knot)), 0);
        }
    }
    for (const bool rotation : {false, true}) {
        const mutable_samples column = new_column();
        for (int i = 0; i < size(); ++i) {
            const auto time = static_cast<float>(rotation ? (i - middle()) / size() : 1);
            column[i] = link.training[i] * sample(0, envelope(link, i) * time);
        }
    }
    if (link.leak != 0.0) {
        draw_carrier(link, link.leak, new_column());
        draw_carrier(link, link.leak * std::complex<double>(0, 1), new_column());
    }
}

//! Weighted least squares over real unknowns. The damping holds those that no sample shows.
void keying_fit::solve()
{
    const auto count = static_cast<int>(d_columns.size()) / size();
    const auto column = [this](int n) {
        return mutable_samples(d_columns).subspan(static_cast<std::size_t>(n) * size(), size());
    };
    for (int i = 0; i < size(); ++i)
        d_residual[i] *= d_weights[i];
    d_change.resize(count);
    for (int n = 0; n < count; ++n) {
        for (int i = 0; i < size(); ++i)
            column(n)[i] *= d_weights[i];
        d_change[n] = dot(d_residual, column(n).data()).real();
    }
    const double damping = energy(d_residual) / static_cast<double>(size()) + 1e-36;
    d_solver.factor(count, count, [&](int a, int b) {
        const double product = dot(column(a), column(b).data()).real();
        return a == b ? product * (1 + 1e-4) + damping : product;
    });
    d_solver.solve(d_change.data());
}

void keying_fit::step()
{
    d_columns.clear();
    for (const sender& link : d_senders)
        add_columns(link);
    solve();

    auto change = d_change.cbegin();
    const auto next = [&] { return (change++)->real(); };
    const auto next_angle = [&] { return std::clamp(next(), -1.0, 1.0); };
    for (sender& link : d_senders) {
        for (float& knot : link.knots)
            knot += static_cast<float>(next());
        const double phase = next_angle();
        const double shift = next_angle() / (two_pi * size());
        rotate(link.training, std::polar(1.0, phase - two_pi * shift * middle()), shift,
               link.training.data());
        link.frequency += shift;
        if (link.leak != 0.0) {
            const double growth = next();
            link.leak *= std::complex<double>(1 + growth, next());
        }
    }
    cancel();
}

void keying_fit::weigh()
{
    const int part = part_symbols * d_layout.sps;
    const auto power_at = [&](int first) {
        const int count = std::min(part, size() - first);
        return energy(const_samples(d_residual).subspan(first, count)) /
               static_cast<float>(count);
    };
    d_powers.clear();
    for (int first = size() / 2; first < size(); first += part)
        d_powers.push_back(power_at(first));
    const auto median = d_powers.begin() + std::ssize(d_powers) / 2;
    std::ranges::nth_element(d_powers, median);
    for (int first = 0; first < size(); first += part) {
        const float power = power_at(first);
        std::fill_n(&d_weights[first], std::min(part, size() - first),
                    power > outlying_power * *median ? std::sqrt(*median / power) : 1);
    }
}

void keying_fit::subtract_leaks(mutable_samples burst)
{
    for (const sender& link : d_senders) {
        const auto keyed = static_cast<int>(link.delay * d_layout.sps) - d_layout.ramp;
        const int first = std::max(keyed, 0);
        const int end = std::min<int>(keyed + d_layout.burst, std::ssize(burst));
        if (link.leak == 0.0 || end <= first)
            continue;
        d_work.resize(end - first);
        draw_carrier(link,
                     link.leak * std::polar(1.0, two_pi * link.frequency * (first - d_begin)),
                     d_work);
        add_scaled(d_work, -1, burst.data() + first);
    }
}

} // namespace gr::coop::kernel
