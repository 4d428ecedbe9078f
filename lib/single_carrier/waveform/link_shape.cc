// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/link_shape.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Of a pulse's energy: tails this faint (-53 dB) would only widen the filters.
constexpr float negligible_tail = 5e-6F;
//! Symbols of drift over a frame that cost under -45 dB if ignored.
constexpr double negligible_drift = 0.005;

//! Lagrange's error with r terms is about (omega drift / (r - 1))^r / 4r; keep it at -40 dB.
int terms_for(double drift)
{
    constexpr double omega = 3; // rad a symbol, near the pulse's band edge
    if (drift < negligible_drift)
        return 1;
    int count = 2;
    while (count < link_shape::most_terms &&
           std::pow(omega * drift / (count - 1), count) > 0.04 * count)
        ++count;
    return count;
}

sample response_at(const pulse& shaping, const impulse_response& response, double t)
{
    sample sum;
    for (std::size_t m = 0; m < response.taps.size(); ++m)
        sum = plus(sum, scaled(response.taps[m], shaping.at(t - response.delay_of(m))));
    return sum;
}

//! The samples that a pulse reaches, if its paths lie between these delays.
std::pair<int, int> samples_reached(double earliest, double latest, int sps)
{
    constexpr double slack = 1e-9; // rounding must not decide on the outermost sample
    return {static_cast<int>(std::ceil((earliest - pulse::half_span) * sps - slack)),
            static_cast<int>(std::floor((latest + pulse::half_span) * sps + slack)) + 1};
}

void trim_tails(sampled_pulse& trimmed)
{
    sample_buffer& values = trimmed.values;
    const float allowed = negligible_tail * energy(values);
    for (float lost = 0; values.size() > 1 && (lost += power_of(values.back())) < allowed;)
        values.pop_back();
    auto kept = values.begin();
    for (float lost = 0; kept + 1 < values.end() && (lost += power_of(*kept)) < allowed;)
        ++kept;
    trimmed.first += static_cast<int>(kept - values.begin());
    values.erase(values.begin(), kept);
}

} // namespace

sample overlap(const sampled_pulse& a, const sampled_pulse& b, int shift)
{
    const int begin = std::max(a.first, b.first + shift);
    const int end = std::min(a.end(), b.end() + shift);
    if (end <= begin)
        return 0;
    return dot(const_samples(b.values).subspan(begin - shift - b.first, end - begin),
               &a.values[begin - a.first]);
}

void weigh(std::span<const float> weights, mutable_samples symbols)
{
    for (std::size_t n = 0; n < std::min(weights.size(), symbols.size()); ++n)
        symbols[n] = scaled(symbols[n], weights[n]);
}

void summarise_response(const pulse& shaping, link_estimate& link)
{
    impulse_response& response = link.response;
    if (response.taps.empty())
        return;
    const int sps = shaping.sps();
    const auto [begin, end] =
        samples_reached(response.first, response.delay_of(response.taps.size() - 1), sps);
    std::array<double, 3> moments{1e-300, 0, 0};
    std::complex<double> strongest;
    for (int i = begin; i < end; ++i) {
        const double t = static_cast<double>(i) / sps;
        const std::complex<double> value(response_at(shaping, response, t));
        moments[0] += std::norm(value);
        moments[1] += std::norm(value) * t;
        moments[2] += std::norm(value) * t * t;
        strongest = std::norm(value) > std::norm(strongest) ? value : strongest;
    }
    // Variances add, so the pulse's own comes off again.
    double own = 0;
    for (int i = -pulse::half_span * sps; i <= pulse::half_span * sps; ++i)
        own += std::pow(shaping.at(static_cast<double>(i) / sps) * i / sps, 2);
    link.gain = std::sqrt(moments[0]) * std::polar(1.0, std::arg(strongest));
    link.delay = moments[1] / moments[0];
    response.delay_spread =
        std::sqrt(std::max(0.0, moments[2] / moments[0] - link.delay * link.delay - own));
}

link_shape::link_shape(const field_layout& layout, double rolloff)
    : d_layout(layout), d_pulse(layout.sps, rolloff)
{
    set({});
}

void link_shape::set(const link_estimate& link)
{
    d_inverse_gain = std::norm(link.gain) > 1e-60 ? sample(1.0 / link.gain) : 0;
    d_link = link;
    d_link.gain = 1;
    d_moved = 0;
    scale(d_link.response.taps, d_inverse_gain, d_link.response.taps.data());
    sample_terms();
}

void link_shape::move(double symbols)
{
    if (!std::isfinite(symbols)) // it would become a sample index
        return;
    d_link.delay += symbols;
    d_link.response.first += has_echoes() ? symbols : 0;
    d_moved += symbols;
    sample_terms();
}

void link_shape::sample_terms()
{
    if (d_link.motion && d_link.motion->responses.size() > 1) {
        const auto& responses = d_link.motion->responses;
        weigh_terms(static_cast<int>(responses.size()));
        for (int r = 0; r < d_count; ++r)
            sample_pulse(responses[r], d_inverse_gain, d_moved, d_terms[r].pulse);
        return;
    }
    const double drift = d_link.clock_error * (d_layout.symbols - 1);
    weigh_terms(terms_for(std::abs(drift)));
    for (int r = 0; r < d_count; ++r)
        sample_pulse(d_link.response, 1, d_count > 1 ? drift * r / (d_count - 1) : 0,
                     d_terms[r].pulse);
}

void link_shape::sample_pulse(const impulse_response& response,
                              sample factor,
                              double late,
                              sampled_pulse& out) const
{
    const int sps = d_layout.sps;
    const bool flat = response.taps.empty();
    const auto [begin, end] =
        flat ? samples_reached(d_link.delay + late, d_link.delay + late, sps)
             : samples_reached(response.first + late,
                               response.delay_of(response.taps.size() - 1) + late, sps);
    out.first = begin;
    out.values.reserve(2 * d_layout.ramp + 1);
    out.values.resize(end - begin);
    const std::complex<double> rotation = std::polar(1.0, two_pi * d_link.cfo / sps);
    std::complex<double> carrier =
        std::polar(1.0, two_pi * d_link.cfo * begin / sps) * std::complex<double>(factor);
    for (int i = begin; i < end; ++i, carrier *= rotation) {
        const double t = static_cast<double>(i) / sps - late;
        out.values[i - begin] = flat
                                    ? scaled(sample(carrier), d_pulse.at(t - d_link.delay))
                                    : times(sample(carrier), response_at(d_pulse, response, t));
    }
    if (!flat)
        trim_tails(out);
}

void link_shape::weigh_terms(int count)
{
    if (count == d_count)
        return;
    d_count = count;
    for (int r = 0; r < count; ++r) {
        term& weighed = d_terms[r];
        weighed.weights.assign(count > 1 ? d_layout.symbols : 0, 1.0F);
        const auto step = static_cast<float>((count - 1.0) / (d_layout.symbols - 1));
        for (int other = 0; other < count; ++other)
            for (int n = 0; n < d_layout.symbols && other != r; ++n)
                weighed.weights[n] *=
                    (static_cast<float>(n) * step - static_cast<float>(other)) /
                    static_cast<float>(r - other);
        weighed.share =
            count > 1 ? total(weighed.weights) / static_cast<float>(d_layout.symbols) : 1;
    }
}

void link_shape::apply_motion(mutable_samples gains) const
{
    if (d_link.motion && d_link.motion->gains.size() == gains.size())
        multiply(gains, d_link.motion->gains.data(), gains.data());
}

void link_shape::filter(const sample* input, int count)
{
    // The taps' imaginary parts, a quarter cycle, and then their real parts.
    d_branch.resize(count);
    d_tap_parts.resize(d_taps.size());
    clear(d_branch);
    std::ranges::transform(d_taps, d_tap_parts.begin(), [](sample tap) { return tap.imag(); });
    add_filtered(d_branch, input, d_tap_parts);
    scale(d_branch, {0, 1}, d_branch.data());
    std::ranges::transform(d_taps, d_tap_parts.begin(), [](sample tap) { return tap.real(); });
    add_filtered(d_branch, input, d_tap_parts);
}

void link_shape::shape(const_samples symbols, int lead, mutable_samples out)
{
    const int sps = d_layout.sps;
    if (plain()) {
        const double early = static_cast<double>(lead) / sps;
        d_pulse.shape(symbols, d_link.delay + early, out);
        rotate(out, std::polar(1.0, -two_pi * d_link.cfo * early), d_link.cfo / sps,
               out.data());
        return;
    }
    clear(out);
    const int count = static_cast<int>(symbols.size());
    for (const term& part : terms()) {
        const sampled_pulse& q = part.pulse;
        const int length = (q.end() - q.first + sps - 1) / sps; // of a polyphase branch
        d_input.assign(count + 2L * length, sample());
        const mutable_samples rotated(&d_input[length - 1], count);
        rotate(symbols, 1, d_link.cfo, rotated.data());
        weigh(part.weights, rotated);
        for (int phase = 0; phase < sps; ++phase) {
            d_taps.assign(length, sample());
            for (int j = phase, t = length - 1; j < std::ssize(q.values); j += sps, --t)
                d_taps[t] = q.values[j];
            filter(d_input.data(), count + length - 1);
            int i = lead + q.first + phase;
            for (const sample value : d_branch) {
                if (i >= 0 && i < std::ssize(out))
                    out[i] = plus(out[i], value);
                i += sps;
            }
        }
    }
}

void link_shape::match(const_samples samples, int lead, mutable_samples out, int derivative)
{
    const int sps = d_layout.sps;
    if (plain()) {
        const double early = static_cast<double>(lead) / sps;
        d_input.resize(samples.size());
        rotate(samples, std::polar(1.0, two_pi * d_link.cfo * early), -d_link.cfo / sps,
               d_input.data());
        d_pulse.match(d_input, d_link.delay + early, out, derivative);
        return;
    }
    clear(out);
    const int count = static_cast<int>(out.size());
    for (const term& part : terms()) {
        const sampled_pulse& q = part.pulse;
        const int length = (q.end() - q.first + sps - 1) / sps;
        d_input.resize(count + length);
        for (int phase = 0; phase < sps; ++phase) {
            d_taps.assign(length, sample());
            for (int j = phase, t = 0; j < std::ssize(q.values); j += sps, ++t)
                d_taps[t] = std::conj(q.values[j]);
            int i = lead + q.first + phase;
            for (sample& value : d_input) {
                value = i >= 0 && i < std::ssize(samples) ? samples[i] : sample();
                i += sps;
            }
            filter(d_input.data(), count);
            weigh(part.weights, d_branch);
            add_scaled(d_branch, 1, out.data());
        }
    }
    rotate(out, 1, -d_link.cfo, out.data());
}

} // namespace gr::coop::kernel
