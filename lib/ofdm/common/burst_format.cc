// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/common/burst_format.h"

#include "core/estimate_limits.h"
#include "dsp/require.h"
#include <algorithm>
#include <functional>

namespace gr::coop::kernel::ofdm {
namespace {

// A burst may come from a user's block. Within these limits, no product overflows.
constexpr float most_noise = 1e6F;    // in a signal of unit power
constexpr float most_phase_noise = 1; // rad^2 a sample
constexpr float silence = 1e-32F;     // a power that single precision can hardly hold

int rank(const offsets& found, int relay)
{
    return found.count == 2 && found.cfo[0] > found.cfo[1] ? 1 - relay : relay;
}

const block& response_of(const link_state& link, int row) { return link.response_at(row); }

void require_estimates(const burst_copy& received)
{
    if (received.links.empty())
        refuse("an OFDM burst needs its links");
    const bool finite = std::isfinite(received.noise_var) &&
                        std::ranges::all_of(received.links, [](const link_estimate& link) {
                            return !link.active || std::abs(link.cfo) < most_cfo;
                        });
    if (!finite)
        refuse("a burst's noise and carrier offsets must be finite");
}

} // namespace

float unit_scale(const_samples samples)
{
    const float power = energy(samples) / static_cast<float>(samples.size());
    return power > silence && std::isfinite(power) ? 1 / std::sqrt(power) : 1;
}

mutable_rows make_burst(const layout& frame, int rows, int offset, burst_copy& found)
{
    found.offset = offset;
    found.lead = frame.prefix;
    found.antennas = rows;
    found.iterations = 0;
    found.perfect = false;
    return resize_rows(found.samples, rows, frame.length() + 2L * frame.prefix);
}

void cut_burst(const layout& frame, sample_rows heard, int offset, burst_copy& found)
{
    const mutable_rows rows = make_burst(frame, heard.count(), offset, found);
    for (int a = 0; a < rows.count(); ++a)
        copy_padded(heard[a], offset - found.lead, rows[a]);
}

burst_format::burst_format(const layout& frame, int first_block)
    : d_layout(frame), d_origin(frame.window_start(first_block)), d_dft(frame.size),
      d_used(frame.carriers.used_mask()),
      d_used_count(sum_of(frame.size, [&](int k) { return d_used[k]; })), d_taps(frame.size),
      d_response(frame.size)
{
}

link_estimate burst_format::summarise_row(const block& response, double cfo, float scale)
{
    const int size = d_layout.size;
    for_all(size, [&](int k) { d_taps[k] = scaled(response[k], d_used[k]); });
    const sample slope = dot(const_samples(d_taps).first(size - 1), &d_taps[1]);
    const double delay = std::arg(slope) * size / two_pi;
    fill_delay_response(1, delay, d_response);
    const double phase =
        std::arg(dot(d_taps, d_response.data())) - two_pi * cfo * d_origin / size;
    return {.active = true,
            .gain = double{std::sqrt(energy(d_taps) / d_used_count) / scale} *
                    std::polar<double>(1, phase),
            .cfo = cfo,
            .delay = delay - d_layout.advance};
}

template <class Responses>
link_estimate
burst_format::describe(int rows, Responses response_at, double cfo, float scale, bool taps)
{
    link_estimate link = summarise_row(response_at(0), cfo, scale);
    if (taps)
        write_taps(response_at(0), cfo, scale, link.response);
    link.further_gains.resize(rows - 1);
    for (int a = 1; a < rows; ++a) {
        link_estimate one = summarise_row(response_at(a), cfo, scale);
        if (taps)
            write_taps(response_at(a), cfo, scale, one.response);
        set_link_at(link, a, one);
    }
    return link;
}

link_estimate burst_format::summarise(const link_state& link, float scale)
{
    return describe(link.rows(), std::bind_front(&response_of, std::cref(link)), link.cfo,
                    scale,
                    /*taps=*/false);
}

double burst_format::total_noise(const link_state& link, float scale) const
{
    const float colour =
        sum_of(d_layout.size, [&](int k) { return d_used[k] * power_of(link.second_hop[k]); });
    return (link.noise_var +
            link.forwarded_var * colour / (d_used_count * static_cast<float>(link.rows()))) /
           (scale * scale);
}

void burst_format::write_taps(const block& response,
                              double cfo,
                              float scale,
                              impulse_response& out)
{
    const int size = d_layout.size;
    rotate(response,
           carrier_at(-cfo, d_origin, size) /
               static_cast<double>(scale * static_cast<float>(size)),
           static_cast<double>(d_layout.advance) / size, d_response.data());
    d_dft.to_lags(d_response, d_taps);
    out.first = -size / 2.0;
    out.spacing = 1;
    out.taps.resize(size);
    std::rotate_copy(d_taps.begin(), d_taps.begin() + size / 2, d_taps.end(), out.taps.begin());
}

void burst_format::read_taps(const impulse_response& given, double cfo, block& response)
{
    const int size = d_layout.size;
    if (std::ssize(given.taps) != size || given.first != -size / 2.0 || given.spacing != 1)
        refuse("an OFDM response needs a tap for each subcarrier");
    std::rotate_copy(given.taps.begin(), given.taps.begin() + size / 2, given.taps.end(),
                     d_taps.begin());
    copy_finite(d_taps, d_taps.data());
    d_dft.to_response(d_taps, response);
    rotate(response, carrier_at(cfo, d_origin, size) * static_cast<double>(d_scale),
           -static_cast<double>(d_layout.advance) / size, response.data());
}

void burst_format::read_taps(const link_estimate& link, int row, block& response)
{
    const double cfo = link.active ? link.cfo : 0;
    if (row > 0)
        link_at(link, row, d_link);
    read_taps(row == 0 ? link.response : d_link.response, cfo, response);
}

void burst_format::write(const link_state& link, float scale, burst_copy& found)
{
    found.links.resize(1);
    found.links[0] = describe(link.rows(), std::bind_front(&response_of, std::cref(link)),
                              link.cfo, scale, /*taps=*/true);
    write_taps(link.second_hop, 0, scale, found.noise.forwarded_through);
    found.noise.own = link.noise_var / (scale * scale);
    found.noise.forwarded = link.forwarded_var;
    found.noise.phase = link.phase_noise;
    found.noise_var = total_noise(link, scale);
}

void burst_format::describe(const relay_links& links,
                            float scale,
                            bool taps,
                            std::vector<link_estimate>& out)
{
    out.assign(std::max<std::size_t>(out.size(), links.found.count), {});
    for (int r = 0; r < links.found.count; ++r)
        out[rank(links.found, r)] = describe(
            links.rows(), [&](int row) -> const block& { return links.response_at(r, row); },
            links.found.cfo[r], scale, taps);
}

void burst_format::summarise(const relay_links& links,
                             float scale,
                             std::vector<link_estimate>& out)
{
    describe(links, scale, /*taps=*/false, out);
}

void burst_format::write(const relay_links& links, int relays, float scale, burst_copy& found)
{
    found.links.resize(relays);
    describe(links, scale, /*taps=*/true, found.links);
    found.noise_var = links.noise_var / (scale * scale);
}

sample_rows burst_format::take_samples(const burst_copy& received)
{
    const sample_rows heard = rows_of_copy(received);
    if (received.lead < 0 || std::ssize(heard[0]) - received.lead < d_layout.length())
        refuse("a burst needs " + std::to_string(d_layout.length()) +
               " samples after its lead");
    const mutable_rows rows =
        resize_rows(d_samples, heard.count(), d_layout.length() - d_origin);
    for (int a = 0; a < rows.count(); ++a)
        copy_finite(heard[a].subspan(received.lead + d_origin, rows.length()), rows[a].data());
    d_scale = unit_scale(d_samples);
    return rows;
}

void burst_format::read(const burst_copy& received, link_state& link)
{
    require_estimates(received);
    const auto bounded = [](double variance, float factor, float most) {
        const float scaled = static_cast<float>(variance) * factor;
        return scaled > 0 ? std::min(scaled, most) : 0.0F;
    };
    link.cfo = received.links[0].active ? received.links[0].cfo : 0;
    link.set_rows(received.antennas);
    for (int a = 0; a < link.rows(); ++a)
        read_taps(received.links[0], a, link.response_at(a));
    read_taps(received.noise.forwarded_through, 0, link.second_hop);
    link.noise_var = bounded(received.noise.own, d_scale * d_scale, most_noise);
    link.forwarded_var = bounded(received.noise.forwarded, 1, most_noise);
    link.phase_noise = bounded(received.noise.phase, 1, most_phase_noise);
}

bool burst_format::read(const burst_copy& received, relay_links& links)
{
    require_estimates(received);
    links.set_rows(received.antennas);
    int& count = links.found.count = 0;
    for (std::size_t r = 0; r < received.links.size() && count < 2; ++r) {
        if (!received.links[r].active)
            continue;
        links.found.cfo[count] = received.links[r].cfo;
        for (int a = 0; a < links.rows(); ++a)
            read_taps(received.links[r], a, links.response_at(count, a));
        ++count;
    }
    links.noise_var = static_cast<float>(received.noise_var * d_scale * d_scale);
    return count > 0;
}

} // namespace gr::coop::kernel::ofdm
