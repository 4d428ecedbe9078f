// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/flood_run.h"

#include "dsp/random.h"
#include "dsp/require.h"
#include "flood/receiver.h"
#include "flood/rules.h"
#include "flood/sender.h"
#include <cmath>
#include <map>

namespace gr::coop::kernel {
namespace {

//! What a generator's stream is for. The rest of its number says whose it is.
enum class draw : std::uint64_t { contents = 1, clock, fading, window, noise };

std::uint64_t stream_of(draw kind, std::size_t whose = 0, int slot = 0)
{
    return static_cast<std::uint64_t>(kind) << 56 | static_cast<std::uint64_t>(slot) << 32 |
           whose;
}

//! Counts samples from a zero of its own, at its oscillator's rate.
struct node_clock {
    double ppm = 0;
    double zero = 0; //!< on the true clock

    double true_time(double own) const { return zero + own / (1 + ppm * 1e-6); }
    double own_time(double truth) const { return (truth - zero) * (1 + ppm * 1e-6); }
};

struct transmission {
    int node = 0;
    double at = 0;                    //!< of its sample 0, on its own clock
    std::vector<sample> samples = {}; //!< with sample 0 near flood_receiver::before()
};

//! A burst that reaches a listener, and the link by which it does.
struct arriving {
    const transmission* burst;
    std::size_t link;
};

class flood_run
{
public:
    flood_run(const flood_network& setup, flood_senders senders)
        : d_setup(setup), d_timing(timing_of(setup.net)), d_sender(setup.net),
          d_antennas(setup.node.radio.antennas), d_receiver(setup.net, senders, d_antennas),
          d_links_from(setup.signatures.size()), d_clocks(setup.signatures.size()),
          d_heard(static_cast<std::size_t>(d_antennas) * d_receiver.length())
    {
        const auto last = static_cast<double>(d_clocks.size()) - 1;
        require_range("origin", setup.origin, 0, last);
        for (std::size_t k = 0; k < setup.links.size(); ++k) {
            for (const int node : {setup.links[k].from, setup.links[k].to})
                require_range("a link's node", node, 0, last);
            d_links_from[setup.links[k].from].push_back(k);
        }
    }

    flood_outcome flood(std::uint64_t seed)
    {
        start(seed);
        while (!d_waiting.empty()) {
            auto slot = d_waiting.extract(d_waiting.begin());
            run_slot(slot.key(), slot.mapped());
        }
        return d_outcome;
    }

private:
    static constexpr double farthest_zero = 1e6; //!< samples

    void start(std::uint64_t seed)
    {
        d_seed = seed;
        for (std::size_t node = 0; node < d_clocks.size(); ++node)
            d_clocks[node] = {oscillator_error(seed, static_cast<int>(node), d_setup.node.ppm),
                              -farthest_zero *
                                  generator(seed, stream_of(draw::clock, node)).uniform()};
        generator random(seed, stream_of(draw::contents));
        d_frame = {.crc_ok = true, .sequence = random.below(1 << 16), .payload = {}};
        d_frame.payload.resize(d_sender.capacity());
        for (std::uint8_t& byte : d_frame.payload)
            byte = random.next() >> 56;

        d_outcome = {std::vector(d_clocks.size(), flood_outcome::unreached),
                     std::vector(d_clocks.size(), 0.0), 0};
        d_outcome.slots_taken[d_setup.origin] = 0;
        // So the flood begins at 0 on the true clock.
        d_waiting[0].push_back({d_setup.origin, d_clocks[d_setup.origin].own_time(0)});
    }

    void run_slot(int slot, std::vector<transmission>& bursts)
    {
        d_outcome.transmissions += static_cast<int>(bursts.size());
        std::map<int, std::vector<arriving>> by_listener;
        for (transmission& burst : bursts)
            for (const std::size_t link : d_links_from[burst.node]) {
                const int to = d_setup.links[link].to;
                if (d_outcome.slots_taken[to] != flood_outcome::unreached)
                    continue;
                if (burst.samples.empty())
                    modulate(slot, burst);
                by_listener[to].push_back({&burst, link});
            }
        for (const auto& [node, arrivals] : by_listener) {
            const double window = hear(slot, node, arrivals);
            if (d_receiver.receive(d_heard, d_reception) &&
                d_reception.contents.payload == d_frame.payload)
                accept(slot, node, window + d_reception.arrival);
        }
    }

    void modulate(int slot, transmission& burst)
    {
        d_frame.hop = slot;
        // The zeros after it keep the listener's noise going to the end of its window.
        burst.samples.resize(d_receiver.length() + 2 * d_receiver.before());
        d_sender.modulate(d_frame, d_setup.signatures[burst.node],
                          burst.at - std::round(burst.at),
                          mutable_samples(burst.samples)
                              .subspan(d_receiver.before() - d_timing.ramp, d_timing.burst));
    }

    //! Fills d_heard, and returns the time of its first sample on the listener's clock.
    double hear(int slot, int node, const std::vector<arriving>& arrivals)
    {
        // The window is placed only roughly, so the node must find the burst's time itself.
        generator random(d_seed, stream_of(draw::window, node, slot));
        const transmission& first = *arrivals.front().burst;
        const double due = d_clocks[node].own_time(d_clocks[first.node].true_time(first.at));
        const double window =
            std::round(due - d_receiver.before() + random.within(d_receiver.reach() / 2.0));

        air_settings air{.carrier_frequency = d_setup.carrier_frequency};
        air.nodes.assign(arrivals.size() + 1, d_setup.node);
        air.nodes[0].ppm = d_clocks[node].ppm;
        air.nodes[0].noise_draws.emplace(d_seed, stream_of(draw::noise, node, slot));
        for (int k = 1; const arriving& one : arrivals) {
            air.nodes[k].ppm = d_clocks[one.burst->node].ppm;
            air.paths.push_back({k++, 0, path_of(one, d_clocks[node].true_time(window))});
            air.paths.back().settings.gain *= random.phasor(); // the carriers' phases by now
        }
        const auto listener = make_listener(air, 0);
        for (int k = 1; const arriving& one : arrivals) {
            listener->push(k, one.burst->samples);
            listener->finish(k++);
        }
        std::vector<mutable_samples> rows;
        for (mutable_samples rest = d_heard; !rest.empty();
             rest = rest.subspan(d_receiver.length()))
            rows.push_back(rest.first(d_receiver.length()));
        listener->pull_antennas(rows);
        return window;
    }

    //! For a listener whose first sample lies at the true time `window`.
    channel_settings path_of(const arriving& one, double window) const
    {
        const double first_sent = std::round(one.burst->at) - d_receiver.before();
        channel_settings path = d_setup.path;
        path.gain *= d_setup.links[one.link].gain;
        path.delay +=
            (first_sent - d_clocks[one.burst->node].own_time(window)) / d_setup.net.sps;
        path.seed = static_cast<std::int64_t>(
            generator(d_seed, stream_of(draw::fading, one.link)).next() >> 33);
        return path;
    }

    void accept(int slot, int node, double arrival)
    {
        const flood_orders orders =
            flood_rules(d_setup.net, d_timing).hear(d_reception.contents, arrival);
        d_outcome.slots_taken[node] = slot + 1;
        d_outcome.time_errors[node] = d_clocks[node].true_time(orders.began) / d_setup.net.sps;
        for (const flood_departure& departure : orders.departures)
            d_waiting[departure.hop].push_back({node, departure.at});
    }

    const flood_network& d_setup;
    frame_timing d_timing;
    flood_sender d_sender;
    int d_antennas;
    flood_receiver d_receiver;
    std::vector<std::vector<std::size_t>> d_links_from; //!< by node

    std::uint64_t d_seed = 0;
    std::vector<node_clock> d_clocks;
    frame d_frame;
    std::map<int, std::vector<transmission>> d_waiting; //!< by slot
    flood_outcome d_outcome;
    std::vector<sample> d_heard; //!< a row for each antenna
    flood_reception d_reception;
};

} // namespace

std::vector<flood_outcome>
run_floods(const flood_network& setup, flood_senders senders, std::uint64_t seed, int floods)
{
    flood_run run(setup, senders);
    std::vector<flood_outcome> outcomes(std::max(floods, 0));
    generator seeds(seed, 0);
    for (flood_outcome& outcome : outcomes)
        outcome = run.flood(seeds.next());
    return outcomes;
}

} // namespace gr::coop::kernel
