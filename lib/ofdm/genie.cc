// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/true_beams.h"
#include "forward/relay_power.h"
#include "ofdm/common/burst_format.h"
#include "ofdm/common/nodes.h"
#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

//! The delay of the middle of a link's taps.
double middle_of(const channel_state& link)
{
    double total = 1e-30;
    double moment = 0;
    for (const channel_path& path : link.paths) {
        total += std::abs(path.gain);
        moment += std::abs(path.gain) * path.delay;
    }
    return link.delay + moment / total;
}

float phase_noise_at(const link_truth& hop, std::int64_t index)
{
    const auto last = std::ssize(hop.phase_noise) - 1;
    return last < 0 ? 0 : hop.phase_noise[std::clamp<std::int64_t>(index, 0, last)];
}

//! Takes out the phase noise that the hop had from `offset` on.
void remove_phase_noise(const link_truth& hop, std::int64_t offset, burst_copy& found)
{
    const mutable_rows rows(found.samples, found.antennas);
    for (int a = 0; a < rows.count() && !hop.phase_noise.empty(); ++a)
        for (int i = 0; i < std::ssize(rows[a]); ++i)
            rows[a][i] *= std::polar(1.0F, -phase_noise_at(hop, offset - found.lead + i));
}

/*!
 * Knows each link's taps at the start of the period. It takes the phase noise out of the
 * samples: all of it behind an amplifying relay, and of two decoding relays only the first
 * one's.
 */
class block_genie : public genie
{
public:
    block_genie(const network& net, const frame_timing& timing, const scheme_traits& traits)
        : d_layout(net), d_origin(timing.origin), d_amplifies(traits.amplifies),
          d_analog(traits.keeps_carrier), d_amplitude(static_cast<float>(relay_amplitude(net))),
          d_from_marker(d_layout, 0), d_from_training(d_layout, source_training_block)
    {
    }

    void at_relay(const_samples period, const link_truth& hop, burst_copy& heard) override
    {
        const int offset = d_origin + static_cast<int>(std::lround(middle_of(hop.state)));
        const true_beams beams(hop.state);
        cut(beams, d_amplifies ? 1 : beams.rows(), period, offset, heard);
        if (!d_amplifies)
            remove_phase_noise(hop, offset, heard);
        link_state link(d_layout.size);
        link.set_rows(heard.antennas);
        for (int a = 0; a < link.rows(); ++a)
            link.response_at(a) = seen(beams.in_row(hop, a).state, d_origin, offset, 0);
        link.cfo = hop.state.cfo;
        link.noise_var = static_cast<float>(hop.state.noise_var);
        d_from_marker.write(link, 1, heard);
    }

    double at_destination(const_samples period,
                          std::span<const path_truth> paths,
                          double noise_var,
                          burst_copy& received) override
    {
        std::vector<path_truth> senders;
        std::ranges::copy_if(paths, std::back_inserter(senders),
                             [](const path_truth& path) { return path.report.forwarded; });
        double arrivals = 0;
        std::vector<true_beams::arrival> hops;
        for (const path_truth& path : senders) {
            arrivals +=
                static_cast<double>(path.report.sent_at) + middle_of(path.second_hop.state);
            hops.push_back({&path.second_hop.state, 1});
        }
        const true_beams beams(true_beams::antennas_of(senders.at(0).second_hop.state), hops,
                               noise_var);
        cut(beams, beams.rows(), period,
            static_cast<int>(std::lround(arrivals / static_cast<double>(senders.size()))),
            received);
        remove_phase_noise(senders.at(0).second_hop, received.offset, received);
        if (d_amplifies)
            describe_cascade(senders[0], beams, received);
        else
            describe_relays(senders, static_cast<int>(paths.size()), beams, received);
        return -1;
    }

private:
    void cut(const true_beams& beams,
             int rows,
             const_samples period,
             int offset,
             burst_copy& found) const
    {
        const mutable_rows samples = make_burst(d_layout, rows, offset, found);
        beams.mix(period, offset - found.lead, samples);
        found.perfect = true;
    }

    //! The taps' response, `lateness` samples later, to a signal that is `cfo` off its
    //! subcarriers.
    block response_of(const channel_state& link, std::int64_t lateness, double cfo) const
    {
        const int size = d_layout.size;
        block response(size);
        block path(size);
        for (const channel_path& echo : link.paths) {
            const double delay = link.delay + echo.delay;
            fill_delay_response(echo.gain * carrier_at(-cfo, delay, size),
                                delay + static_cast<double>(lateness), path);
            add_scaled(path, 1, response.data());
        }
        return response;
    }

    //! As the transforms see it, from block `first` on.
    block seen(const channel_state& link,
               std::int64_t sent_at,
               std::int64_t offset,
               int first,
               double cfo = 0) const
    {
        block response = response_of(link, sent_at - offset + d_layout.advance, cfo);
        const auto time = static_cast<double>(offset + d_layout.window_start(first));
        scale(response, sample(carrier_at(link.cfo, time, d_layout.size)), response.data());
        return response;
    }

    void describe_cascade(const path_truth& path, const true_beams& beams, burst_copy& received)
    {
        const relay_report& relay = path.report;
        const channel_state first =
            true_beams(path.first_hop.state).in_row(path.first_hop, 0).state;
        remove_phase_noise(path.first_hop, relay.offset, received);
        const double kept_cfo = d_analog ? first.cfo : 0;
        const auto since_sent = static_cast<double>(
            received.offset + d_layout.window_start(source_training_block) - relay.sent_at);
        const precise gain =
            relay.amplification *
            carrier_at(first.cfo, static_cast<double>(relay.offset), d_layout.size) *
            carrier_at(kept_cfo, since_sent, d_layout.size);

        link_state link(d_layout.size);
        link.set_rows(beams.rows());
        for (int a = 0; a < link.rows(); ++a)
            link.response_at(a) = seen(beams.in_row(path.second_hop, a).state, relay.sent_at,
                                       received.offset, source_training_block, kept_cfo);
        link.set_second_hop(link);
        block first_response = response_of(first, d_origin - relay.offset, 0);
        scale(first_response, sample(gain), first_response.data());
        for (int a = 0; a < link.rows(); ++a)
            multiply(link.response_at(a), first_response.data(), link.response_at(a).data());
        link.cfo = path.second_hop.state.cfo + kept_cfo;
        link.noise_var = static_cast<float>(beams.noise_var());
        link.forwarded_var = static_cast<float>(first.noise_var * std::norm(gain));
        d_from_training.write(link, 1, received);
    }

    void describe_relays(const std::vector<path_truth>& senders,
                         int relays,
                         const true_beams& beams,
                         burst_copy& received)
    {
        relay_links links(d_layout.size);
        links.set_rows(beams.rows());
        links.found.count = static_cast<int>(senders.size());
        links.noise_var = static_cast<float>(beams.noise_var());
        const std::int64_t middle = received.offset + d_layout.length() / 2;
        for (int r = 0; r < links.found.count; ++r) {
            const link_truth& hop = senders[r].second_hop;
            const float phase =
                phase_noise_at(hop, middle) - phase_noise_at(senders[0].second_hop, middle);
            links.found.cfo.at(r) = hop.state.cfo;
            for (int a = 0; a < links.rows(); ++a)
                scale(seen(beams.in_row(hop, a).state, senders[r].report.sent_at,
                           received.offset, 0),
                      std::polar(d_amplitude, phase), links.response_at(r, a).data());
        }
        d_from_marker.write(links, relays, 1, received);
    }

    layout d_layout;
    int d_origin;
    bool d_amplifies;
    bool d_analog;
    float d_amplitude; //!< of a relay that decodes
    burst_format d_from_marker;
    burst_format d_from_training;
};

} // namespace

std::unique_ptr<genie>
make_genie(const network& net, const frame_timing& timing, const scheme_traits& traits)
{
    return std::make_unique<block_genie>(net, timing, traits);
}

} // namespace gr::coop::kernel::ofdm
