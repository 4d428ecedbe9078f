// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/relay_stream.h"

#include "acquire/gated_finder.h"
#include "core/schedule.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "forward/relay_power.h"
#include "nodes/burst_output.h"
#include "nodes/flood_node.h"
#include "schemes/table.h"
#include <algorithm>
#include <cmath>
#include <deque>
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {
namespace {

// Mean power. Fading stays far below it: something that the training did not show was
// amplified.
constexpr double most_sent_power = 100;

class quieter_forwarder : public forwarder
{
public:
    quieter_forwarder(std::unique_ptr<forwarder> full, double amplitude)
        : d_full(std::move(full)), d_amplitude(amplitude)
    {
    }

    void forward(const burst_copy& heard, mutable_samples sent, relay_report& report) override
    {
        d_full->forward(heard, sent, report);
        report.amplification *= d_amplitude;
        if (report.forwarded)
            scale(sent, static_cast<float>(d_amplitude), sent.data());
    }

    void assume_mean_power(double power) override { d_full->assume_mean_power(power); }

private:
    std::unique_ptr<forwarder> d_full;
    double d_amplitude;
};

class relay_stream : public relay, public interference_monitor
{
public:
    relay_stream(const network& net, int index, int antennas, forwarder_maker make)
        : d_net(net), d_timing(timing_of(net)), d_index(index), d_make(std::move(make)),
          d_antennas(antennas), d_finder(make_relay_finder(net, antennas)),
          d_output(d_timing.burst)
    {
        require_relay_index(net, index);
        d_wait = schedule_of(net).slot_of(index).start(d_timing);
        restart();
    }

    void push(const_samples input) override
    {
        d_finder->push(input);
        d_heard += std::ssize(input) / d_antennas;
        forward_all();
        // No burst still to be found can change the output before this.
        const std::int64_t fixed = d_finder->settled() - d_net.sps + d_wait - d_timing.ramp;
        d_output.release(std::min(d_heard, fixed));
    }

    void finish() override
    {
        d_finder->finish();
        forward_all();
        d_output.release(d_heard);
    }

    std::size_t available() const override { return d_output.available(); }
    std::size_t pull(mutable_samples output) override { return d_output.pull(output); }

    bool next_report(relay_report& report) override
    {
        if (d_reports.empty())
            return false;
        report = d_reports.front();
        d_reports.pop_front();
        return true;
    }

    void reset() override { restart(); }

    void forget_level() override { d_action = d_make(); }

    std::vector<interference_finding> interferers() const override
    {
        return interferers_of(*d_finder);
    }

private:
    void restart()
    {
        d_finder->reset();
        relay_stream::forget_level();
        d_output.reset();
        d_reports.clear();
        d_heard = 0;
    }

    void forward_all()
    {
        while (d_finder->next(d_found)) {
            d_sent.resize(d_timing.burst);
            relay_report report = forward_burst(
                *d_action, d_found, d_index, on_symbol_clock(d_net, d_found) + d_wait, d_sent);
            report.forwarded =
                report.forwarded && d_output.add(report.sent_at - d_timing.ramp, d_sent);
            d_reports.push_back(report);
        }
    }

    network d_net;
    frame_timing d_timing;
    int d_index;
    std::int64_t d_wait = 0; //!< from the source's slot to this relay's
    forwarder_maker d_make;
    int d_antennas;
    std::unique_ptr<copy_finder> d_finder;
    std::unique_ptr<forwarder> d_action;
    burst_copy d_found;
    std::vector<sample> d_sent;

    burst_output d_output;
    std::deque<relay_report> d_reports;
    std::int64_t d_heard = 0;
};

template <class Burst>
std::int64_t arrival_of(const network& net, const Burst& heard)
{
    if (net.sps == 1) // every sample is on the symbol clock
        return heard.offset;
    return net.sps * std::llround(static_cast<double>(heard.offset) / net.sps +
                                  heard.links.front().delay);
}

} // namespace

std::int64_t on_symbol_clock(const network& net, const burst_copy& heard)
{
    return arrival_of(net, heard);
}

std::int64_t
departure_of(const network& net, const frame_timing& timing, int index, const burst& heard)
{
    return arrival_of(net, heard) + schedule_of(net).slot_of(index).start(timing);
}

std::unique_ptr<copy_finder> make_relay_finder(const network& net, int antennas)
{
    const frame_timing timing = timing_of(net);
    return make_gated_finder(net, timing, find_scheme(net.scheme).make_source_acquirer(net),
                             antennas);
}

std::unique_ptr<forwarder> make_forwarder(const network& net, int index)
{
    return at_relay_power(net, find_scheme(net.scheme).make_forwarder(net, index));
}

std::unique_ptr<forwarder> at_relay_power(const network& net, std::unique_ptr<forwarder> full)
{
    if (relay_amplitude(net) == 1)
        return full;
    return std::make_unique<quieter_forwarder>(std::move(full), relay_amplitude(net));
}

void require_relay_index(const network& net, int index)
{
    if (net.relays == 0)
        refuse("relays is 0: this network has no relay");
    require_range("index", index, 0, net.relays - 1);
}

relay_report forward_burst(forwarder& action,
                           const burst_copy& heard,
                           int index,
                           std::int64_t sent_at,
                           mutable_samples sent)
{
    relay_report report{.relay = index,
                        .offset = heard.offset,
                        .sent_at = sent_at,
                        .link = heard.links.front(),
                        .noise_var = heard.noise_var,
                        .array = heard.array};
    action.forward(heard, sent, report);
    report.link.sender = node_id::source;
    const double power = report.forwarded ? energy(sent) / static_cast<double>(sent.size()) : 0;
    if (!(power <= most_sent_power)) {
        std::ranges::fill(sent, sample());
        report.forwarded = false;
    }
    return report;
}

std::unique_ptr<relay>
make_settled_relay(const network& net, int index, double mean_power, int antennas)
{
    if (traits_of(net).floods)
        return make_flood_node(net, index, /*address=*/index, antennas);
    return make_relay_around(net, index, antennas, [=] {
        auto action = make_forwarder(net, index);
        action->assume_mean_power(mean_power);
        return action;
    });
}

std::unique_ptr<relay>
make_relay_around(const network& net, int index, int antennas, forwarder_maker make)
{
    return std::make_unique<relay_stream>(net, index, antennas, std::move(make));
}

std::unique_ptr<relay> make_relay(const network& net, int index)
{
    return make_settled_relay(net, index, 0);
}

std::unique_ptr<relay> make_array_relay(const network& net, int index, int antennas)
{
    return make_settled_relay(net, index, 0, antennas);
}

} // namespace gr::coop::kernel
