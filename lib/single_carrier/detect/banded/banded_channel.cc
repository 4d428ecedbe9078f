// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/banded/banded_channel.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {

banded_channel::banded_channel(const network& net)
    : d_layout(net), d_paths(net.relays, {link_shape(d_layout, net.rolloff)}),
      d_rotating(static_cast<std::size_t>(net.relays) * link_shape::most_terms),
      d_matched(d_layout.data), d_received(d_layout.window), d_residual(d_layout.window),
      d_samples(d_layout.window), d_symbols(d_layout.symbols)
{
    for (int k = 0; k < net.relays; ++k) {
        d_paths[k].gains.resize(d_layout.symbols);
        d_paths[k].field = training_of(net, k);
        d_paths[k].field.resize(d_layout.symbols);
    }
}

void banded_channel::load(const burst_copy& received, float level)
{
    copy_padded(received.samples, received.lead - d_layout.lead, d_received);
    apply_level(d_received, level);
    for (std::size_t k = 0; k < d_paths.size(); ++k) {
        const link_estimate& link = received.links[k];
        path& relay = d_paths[k];
        // A pulse that misses the window would only widen the band.
        relay.active = link.active && std::abs(link.delay) * d_layout.sps < 2 * d_layout.lead;
        if (relay.active)
            relay.shape.set(link);
        std::fill(relay.gains.begin(), relay.gains.end(), sample(link.gain) * level);
        relay.shape.apply_motion(relay.gains);
    }
}

void banded_channel::cancel(const_samples data)
{
    d_residual = d_received;
    for (path& relay : d_paths) {
        if (!relay.active)
            continue;
        std::copy(data.begin(), data.end(), relay.field.begin() + d_layout.training);
        const const_samples sent =
            const_samples(relay.field).first(d_layout.training + data.size());
        multiply(sent, relay.gains.data(), d_symbols.data());
        relay.shape.shape(const_samples(d_symbols).first(sent.size()), d_layout.lead,
                          d_samples);
        add_scaled(d_samples, -1, d_residual.data());
    }
}

const_samples banded_channel::match(path& relay, int derivative)
{
    relay.shape.match(d_residual, d_layout.lead, d_symbols, derivative);
    return d_symbols;
}

float banded_channel::residual_energy() const { return energy(d_residual); }

void banded_channel::update()
{
    cancel({});
    clear(d_matched);
    for (path& relay : d_paths)
        if (relay.active) {
            multiply_conj(match(relay), relay.gains.data(), d_symbols.data());
            add_scaled(const_samples(d_symbols).subspan(d_layout.training), 1,
                       d_matched.data());
        }
    form_gram();
}

void banded_channel::list_parts()
{
    d_parts.clear();
    for (const path& relay : d_paths) {
        if (!relay.active)
            continue;
        for (const link_shape::term& term : relay.shape.terms()) {
            sample_buffer& gains = d_rotating[d_parts.size()];
            gains.resize(d_layout.symbols);
            rotate(relay.gains, 1, relay.cfo(), gains.data());
            weigh(term.weights, gains);
            d_parts.push_back({&term.pulse, &gains[d_layout.training]});
        }
    }
}

void banded_channel::resize_gram(int width)
{
    while (std::ssize(d_gram) > width + 1) {
        d_spare_diagonals.push_back(std::move(d_gram.back()));
        d_gram.pop_back();
    }
    while (std::ssize(d_gram) < width + 1) {
        if (d_spare_diagonals.empty())
            d_spare_diagonals.emplace_back(d_layout.data);
        d_gram.push_back(std::move(d_spare_diagonals.back()));
        d_spare_diagonals.pop_back();
    }
}

//! Entry (n, n + lag) sums conj(gain_a[n]) gain_b[n + lag] overlap(a, b, lag) over all parts.
void banded_channel::form_gram()
{
    list_parts();
    int longest = 0; // samples between two symbols that still overlap
    for (const column_part& row : d_parts)
        for (const column_part& column : d_parts)
            longest = std::max(longest, row.pulse->end() - 1 - column.pulse->first);
    const int width = std::min(longest / d_layout.sps, d_layout.data - 1);
    resize_gram(width);
    for (int lag = 0; lag <= width; ++lag) {
        const mutable_samples diagonal =
            mutable_samples(d_gram[lag]).first(d_layout.data - lag);
        clear(d_gram[lag]);
        for (const column_part& row : d_parts)
            for (const column_part& column : d_parts)
                simd::run([=, left = row.gains, right = column.gains + lag,
                           weight = overlap(*row.pulse, *column.pulse, lag * d_layout.sps)] {
#pragma GCC ivdep
                    for (std::size_t n = 0; n < diagonal.size(); ++n)
                        diagonal[n] =
                            plus(diagonal[n], times(times_conj(right[n], left[n]), weight));
                });
    }
}

} // namespace gr::coop::kernel
