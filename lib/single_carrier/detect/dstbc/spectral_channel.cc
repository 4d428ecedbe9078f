// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/dstbc/spectral_channel.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {

spectral_channel::spectral_channel(const network& net)
    : d_layout(net), d_bins(fft::fast_size(d_layout.window / net.sps)),
      // No signal lies beyond 2 symbol rates from the middle.
      d_aliases(std::min(net.sps, alias_covariance::most_aliases)), d_symbol_fft(d_bins),
      d_sample_fft(d_bins * net.sps),
      d_relays(net.relays, {array_shape(d_layout, net.rolloff)}), d_covariance(d_bins),
      d_received(d_aliases, d_bins), d_zeros(d_aliases, d_bins), d_working(d_aliases, d_bins),
      d_samples(d_sample_fft.size()), d_spectrum(d_sample_fft.size()), d_symbols(d_bins)
{
    for (relay_response& relay : d_relays)
        relay.carrier.resize(d_layout.symbols);
}

//! Of d_spectrum, the bins nearest zero frequency.
void spectral_channel::take_aliases(sample factor, int row, sample_planes& spectrum) const
{
    factor /= std::sqrt(static_cast<float>(d_sample_fft.size()));
    for (int alias = 0; alias < d_aliases; ++alias) {
        const std::size_t band =
            2 * alias < d_aliases ? alias : d_layout.sps - d_aliases + alias;
        for_each_bin(d_bins, [factor, in = &d_spectrum[band * d_bins],
                              out = spectrum.write().from(row * d_aliases + alias)](int f) {
            out.set(0, f, times(in[f], factor));
        });
    }
}

void spectral_channel::set_rows(int rows)
{
    d_rows = rows;
    for (sample_planes* spectrum : {&d_received, &d_zeros, &d_working})
        spectrum->grow(planes());
}

void spectral_channel::load(const burst_copy& received, float level)
{
    set_rows(received.antennas);
    const mutable_samples block(d_samples);
    for (int row = 0; row < d_rows; ++row) {
        // Sample 0 goes first, and what precedes it wraps round to the end.
        const const_samples heard = received.samples_at(row);
        copy_padded(heard, received.lead, block.first(block.size() - d_layout.lead));
        copy_padded(heard, received.lead - d_layout.lead, block.last(d_layout.lead));
        apply_level(block, level);
        d_sample_fft.forward(d_samples, d_spectrum);
        take_aliases(1, row, d_received);
    }
}

void spectral_channel::tune(int k, const link_estimate& link)
{
    tone(d_relays[k].carrier, 1, link.cfo);
    d_relays[k].shape.set(link);
    retune(k);
}

void spectral_channel::transform_pulse(const sampled_pulse& q)
{
    const int size = d_sample_fft.size();
    clear(d_samples);
    int at = (q.first % size + size) % size;
    for (int i = q.first; i < q.end(); ++i, at = at + 1 == size ? 0 : at + 1)
        d_samples[at] += q.values[i - q.first];
    d_sample_fft.forward(d_samples, d_spectrum);
}

void spectral_channel::retune(int k)
{
    relay_response& relay = d_relays[k];
    const sampled_pulse* transformed = nullptr;
    for (int r = 0; r < relay.shape.terms(); ++r) {
        if (r == std::ssize(relay.terms))
            relay.terms.emplace_back(planes(), d_bins);
        relay.terms[r].grow(planes());
        const array_shape::term filter = relay.shape.term_at(r);
        for (int row = 0; row < d_rows; ++row) {
            if (std::exchange(transformed, filter.pulses[row]) != filter.pulses[row])
                transform_pulse(*transformed);
            take_aliases(filter.factors[row], row, relay.terms[r]);
        }
    }
}

void spectral_channel::whiten(float noise_var,
                              std::span<const int> relays,
                              std::span<const float> loads)
{
    d_covariance.start(planes(), noise_var);
    for (std::size_t i = 0; i < relays.size(); ++i) {
        const relay_response& relay = d_relays[relays[i]];
        for (int r = 0; r < relay.shape.terms(); ++r)
            d_covariance.add(relay.terms[r], loads[i] * relay.shape.term_at(r).share *
                                                 static_cast<float>(d_bins));
    }
    d_covariance.factorise();

    for (const int k : relays) {
        relay_response& relay = d_relays[k];
        const int directions = relay.shape.directions();
        double mean = 1e-30;
        double mean_square = 0;
        for (int r = 0; r < relay.shape.terms(); r += directions) {
            double worth = 0;
            for (int j = 0; j < directions; ++j)
                worth += d_covariance.worth(relay.terms[r + j]);
            const float share = relay.shape.term_at(r).share;
            mean += share * worth;
            mean_square += share * worth * worth;
        }
        relay.sensitivity = static_cast<float>(mean);
        relay.unevenness =
            relay.shape.terms() > directions
                ? static_cast<float>(std::max(0.0, mean_square / (mean * mean) - 1))
                : 0;
    }
}

void spectral_channel::subtract(int k, int first, const_samples symbols, const sample* weights)
{
    const array_shape& shape = d_relays[k].shape;
    for (int r = 0; r < shape.terms(); ++r) {
        std::fill_n(d_symbols.begin(), first, sample());
        multiply(symbols, weights, &d_symbols[first]);
        std::fill(d_symbols.begin() + first + std::ssize(symbols), d_symbols.end(), sample());
        shape.term_at(r).weigh(d_symbols);
        d_symbol_fft.forward(d_symbols, d_spectrum);
        for (int row_first = 0; row_first < planes(); row_first += d_aliases)
            with_aliases(d_aliases, [&]<int aliases> {
                for_each_bin(d_bins, [from = d_unsolved->read().from(row_first),
                                      to = d_working.write().from(row_first),
                                      h = d_relays[k].terms[r].read().from(row_first),
                                      sent = d_spectrum.data()](int f) {
                    const sample x(sent[f].real(), sent[f].imag());
                    for (int alias = 0; alias < aliases; ++alias)
                        to.set(alias, f, minus(from.at(alias, f), times(h.at(alias, f), x)));
                });
            });
        d_unsolved = &d_working;
    }
}

const_samples spectral_channel::match(int k, float factor)
{
    if (d_unsolved != nullptr)
        d_covariance.solve(*std::exchange(d_unsolved, nullptr), d_working);
    const array_shape& shape = d_relays[k].shape;
    const mutable_samples matched = mutable_samples(d_symbols).first(d_layout.symbols);
    if (shape.terms() == 1 && !shape.turns()) {
        match_term(d_relays[k].terms[0], factor);
        return matched;
    }
    d_matched.assign(d_layout.symbols, sample());
    for (int r = 0; r < shape.terms(); ++r) {
        match_term(d_relays[k].terms[r], factor);
        shape.term_at(r).weigh(matched, /*conjugate=*/true);
        add_scaled(matched, 1, d_matched.data());
    }
    return d_matched;
}

void spectral_channel::match_term(const sample_planes& response, float factor)
{
    for (int row = 0; row < d_rows; ++row) {
        // d_symbols is free until the transform.
        sample* out = row == 0 ? d_spectrum.data() : d_symbols.data();
        with_aliases(d_aliases, [&]<int aliases> {
            for_each_bin(d_bins, [=, y = d_working.read().from(row * aliases),
                                  h = response.read().from(row * aliases)](int f) {
                sample sum;
                for (int alias = 0; alias < aliases; ++alias)
                    sum = plus(sum, times_conj(y.at(alias, f), h.at(alias, f)));
                out[f] = scaled(sum, factor);
            });
        });
        if (row > 0)
            add_scaled(d_symbols, 1, d_spectrum.data());
    }
    d_symbol_fft.inverse(d_spectrum, d_symbols);
}

} // namespace gr::coop::kernel
