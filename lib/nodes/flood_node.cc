// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/flood_node.h"

#include "acquire/gated_finder.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "flood/reader.h"
#include "flood/rules.h"
#include "flood/sender.h"
#include "flood/signatures.h"
#include "forward/relay_power.h"
#include "nodes/burst_output.h"
#include "schemes/network_table.h"
#include <cmath>
#include <gnuradio/coop/kernel/cleaner.h>
#include <gnuradio/coop/kernel/source.h>

namespace gr::coop::kernel {
namespace {

constexpr std::size_t most_waiting_payloads = 64;

class streaming_flood_node : public flood_node, public interference_monitor
{
public:
    streaming_flood_node(const network& net, int signature, int address, int antennas)
        : d_timing(timing_of(net)), d_signature(signature), d_address(address),
          d_antennas(antennas), d_slack(net.guard / 2 * net.sps),
          d_amplitude(static_cast<float>(relay_amplitude(net))),
          d_finder(make_gated_finder(
              net, d_timing, make_flood_acquirer(net, {"joint", {}}), antennas)),
          d_reader(net), d_rules(net, d_timing), d_sender(net),
          d_output(d_timing.burst, std::min(burst_output::trailing_zeros, d_slack)),
          d_burst(d_timing.burst)
    {
    }

    //! Floods start only between slices, so that the chunks do not change their times.
    void push(const_samples input) override
    {
        while (std::ssize(input) >= d_antennas) {
            const std::int64_t into_slice = d_heard % d_timing.turnaround;
            if (into_slice == 0 && d_quiet_from < earliest_start() + d_timing.turnaround)
                start_flood();
            const std::int64_t count =
                std::min(std::ssize(input) / d_antennas, d_timing.turnaround - into_slice);
            d_finder->push(input.first(count * d_antennas));
            input = input.subspan(count * d_antennas);
            d_heard += count;
            hear_all();
        }
        // No burst still to be found can change the output before this.
        d_output.release(std::min(d_heard, d_finder->settled() - d_slack + d_timing.turnaround -
                                               d_timing.ramp));
    }

    void finish() override
    {
        d_finder->finish();
        hear_all();
        while (d_enabled && !d_payloads.empty())
            start_flood();
        d_output.release(d_heard);
    }

    std::size_t available() const override { return d_output.available(); }
    std::size_t pull(mutable_samples output) override { return d_output.pull(output); }

    bool next_report(relay_report& report) override
    {
        const bool any = !d_reports.empty();
        if (any) {
            report = std::move(d_reports.front());
            d_reports.pop_front();
        }
        return any;
    }

    void reset() override
    {
        d_finder->reset();
        d_rules.reset();
        d_output.reset();
        d_reports.clear();
        d_heard = d_quiet_from = 0;
    }

    bool has_room() const override { return d_payloads.size() < most_waiting_payloads; }

    void offer(std::span<const std::uint8_t> payload) override
    {
        require_range("a payload's bytes", static_cast<double>(payload.size()), 0,
                      d_sender.capacity());
        d_payloads.emplace_back(payload.begin(), payload.end());
    }

    void set_enabled(bool enabled) override { d_enabled = enabled; }

    std::vector<interference_finding> interferers() const override
    {
        return interferers_of(*d_finder);
    }

private:
    //! A radio gets as much notice of this burst as of one that is sent on.
    std::int64_t earliest_start() const
    {
        return d_heard + d_timing.turnaround + d_timing.origin;
    }

    void start_flood()
    {
        if (!d_enabled || d_payloads.empty())
            return;
        const frame contents{.crc_ok = true,
                             .sequence = d_sequence,
                             .payload = std::move(d_payloads.front()),
                             .origin = d_address};
        d_payloads.pop_front();
        d_sequence = (d_sequence + 1) % source::sequence_modulus;
        const auto at = static_cast<double>(std::max(d_quiet_from, earliest_start()));
        d_rules.start(contents, at);
        keep_quiet_after(at);
        send(contents, at);
    }

    void keep_quiet_after(double began)
    {
        d_quiet_from =
            std::max<std::int64_t>(d_quiet_from, std::llround(began) + d_timing.period);
    }

    void hear_all()
    {
        while (d_finder->next(d_found))
            if (d_enabled)
                hear();
    }

    void hear()
    {
        const bool passed = d_reader.read(d_found, d_reception);
        const double arrival = d_reception.arrival;
        relay_report report{.relay = d_signature,
                            .offset = d_found.offset,
                            .sent_at = std::llround(arrival) + d_timing.turnaround,
                            .link = d_reception.links[strongest_sender(d_reception.links)],
                            .noise_var = d_found.noise_var,
                            .array = d_found.array};
        if (!passed) {
            if (d_rules.has_flood_at(arrival))
                return;
            // The next slot's senders may be too faint to show after these.
            d_finder->expect_once(report.sent_at);
        } else {
            const flood_orders orders = d_rules.hear(d_reception.contents, arrival);
            if (!orders.deliver)
                return;
            report.contents = d_reception.contents;
            report.began = orders.began;
            keep_quiet_after(orders.began);
            for (const flood_departure& departure : orders.departures) {
                d_reception.contents.hop = departure.hop;
                report.forwarded = send(d_reception.contents, departure.at) || report.forwarded;
            }
        }
        d_reports.push_back(std::move(report));
    }

    //! Returns false if the node is still busy then.
    bool send(const frame& contents, double at)
    {
        const std::int64_t whole = std::llround(at);
        d_sender.modulate(contents, d_signature, at - static_cast<double>(whole), d_burst);
        scale(d_burst, d_amplitude, d_burst.data());
        return d_output.add(whole - d_timing.ramp, d_burst);
    }

    frame_timing d_timing;
    int d_signature;
    int d_address;
    int d_antennas;
    int d_slack; //!< samples by which a burst's senders may precede its offset
    float d_amplitude;
    std::unique_ptr<scheduled_finder> d_finder;
    flood_reader d_reader;
    flood_rules d_rules;
    flood_sender d_sender;
    burst_output d_output;

    burst_copy d_found;
    flood_reception d_reception;
    std::vector<sample> d_burst;
    std::deque<relay_report> d_reports;
    std::deque<std::vector<std::uint8_t>> d_payloads;
    bool d_enabled = true;
    int d_sequence = 0;
    std::int64_t d_heard = 0;
    std::int64_t d_quiet_from = 0; //!< when the last flood that it knows of is over
};

} // namespace

std::unique_ptr<flood_node>
make_flood_node(const network& net, int signature, int address, int antennas)
{
    require_choice("the scheme of a flood's node", net.scheme, schemes_with("hops"));
    payload_capacity(net); // validates, and refuses a frame that holds no payload
    require_range("index", signature, 0, net.relays - 1);
    require_range("address", address, 0, frame_codec::last_origin);
    return std::make_unique<streaming_flood_node>(net, signature, address, antennas);
}

} // namespace gr::coop::kernel
