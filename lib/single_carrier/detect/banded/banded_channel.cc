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
    : d_layout(net), d_paths(net.relays, {array_shape(d_layout, net.rolloff)}),
      d_matched(d_layout.data), d_symbols(d_layout.symbols)
{
    for (int k = 0; k < net.relays; ++k) {
        d_paths[k].gains.resize(d_layout.symbols);
        d_paths[k].field = training_of(net, k);
        d_paths[k].field.resize(d_layout.symbols);
    }
}

void banded_channel::load(const burst_copy& received, float level)
{
    d_rows = load_rows(received, level, d_layout.lead, d_layout.window, d_received).count();
    for (std::size_t k = 0; k < d_paths.size(); ++k) {
        const link_estimate& link = received.links[k];
        path& relay = d_paths[k];
        // A pulse that misses the window would only widen the band.
        relay.active = link.active && std::abs(link.delay) * d_layout.sps < 2 * d_layout.lead;
        if (relay.active)
            relay.shape.set(link);
        std::fill(relay.gains.begin(), relay.gains.end(), sample(common_gain(link)) * level);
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
        relay.shape.subtract(
            const_samples(d_symbols).first(sent.size()), d_layout.lead,
            mutable_rows(d_residual, d_rows).part(0, reach_of(relay, sent.size())));
    }
}

//! The window's samples that so many symbols reach.
std::size_t banded_channel::reach_of(const path& relay, std::size_t symbols) const
{
    const int end = d_layout.lead + static_cast<int>(symbols) * d_layout.sps +
                    relay.shape.row(0).middle().end();
    return relay.shape.plain() ? std::clamp(end, 1, d_layout.window) : d_layout.window;
}

void banded_channel::subtract(path& relay, const_samples symbols)
{
    relay.shape.subtract(symbols, d_layout.lead, mutable_rows(d_residual, d_rows));
}

const_samples banded_channel::match(path& relay, int derivative)
{
    relay.shape.match(sample_rows(d_residual, d_rows), d_layout.lead, d_symbols, derivative);
    return d_symbols;
}

float banded_channel::residual_energy() const { return energy(d_residual); }

void banded_channel::update(float negligible)
{
    cancel({});
    d_data_energy = residual_energy();
    clear(d_matched);
    for (path& relay : d_paths)
        if (relay.active) {
            multiply_conj(match(relay), relay.gains.data(), d_symbols.data());
            add_scaled(const_samples(d_symbols).subspan(d_layout.training), 1,
                       d_matched.data());
        }
    form_gram(negligible);
}

void banded_channel::list_parts()
{
    d_parts.clear();
    for (const path& relay : d_paths) {
        if (!relay.active)
            continue;
        for (int t = 0; t < relay.shape.terms(); ++t) {
            if (d_parts.size() == d_rotating.size())
                d_rotating.emplace_back(d_layout.symbols);
            sample_buffer& gains = d_rotating[d_parts.size()];
            const array_shape::term filter = relay.shape.term_at(t);
            rotate(relay.gains, 1, relay.cfo(), gains.data());
            filter.weigh(gains);
            d_parts.push_back({filter, &gains[d_layout.training],
                               std::sqrt(energy(gains) / static_cast<float>(gains.size()))});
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

int banded_channel::width_for(float negligible) const
{
    int longest = 0; // samples between two symbols that still overlap
    for (const column_part& row : d_parts)
        for (const column_part& column : d_parts)
            for (int a = 0; a < d_rows; ++a)
                longest = std::max(longest, row.filter.pulses[a]->end() - 1 -
                                                column.filter.pulses[a]->first);
    int width = std::min(longest / d_layout.sps, d_layout.data - 1);
    for (float left_out = 0; width > 0; --width) {
        for (const column_part& row : d_parts)
            for (const column_part& column : d_parts)
                left_out += row.size * column.size *
                            std::abs(overlap(row.filter, column.filter, width * d_layout.sps));
        if (!(left_out < negligible))
            break;
    }
    return width;
}

//! Entry (n, n + lag) sums conj(gain_a[n]) gain_b[n + lag] overlap(a, b, lag) over all parts.
void banded_channel::form_gram(float negligible)
{
    list_parts();
    const int width = width_for(negligible);
    resize_gram(width);
    for (int lag = 0; lag <= width; ++lag) {
        const mutable_samples diagonal =
            mutable_samples(d_gram[lag]).first(d_layout.data - lag);
        clear(d_gram[lag]);
        for (const column_part& row : d_parts)
            for (const column_part& column : d_parts)
                simd::run([=, left = row.gains, right = column.gains + lag,
                           weight = overlap(row.filter, column.filter, lag * d_layout.sps)] {
#pragma GCC ivdep
                    for (std::size_t n = 0; n < diagonal.size(); ++n)
                        diagonal[n] =
                            plus(diagonal[n], times(times_conj(right[n], left[n]), weight));
                });
    }
}

} // namespace gr::coop::kernel
