// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/link_draws.h"

#include "core/schedule.h"
#include "dsp/fast_math.h"
#include "dsp/random.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include <algorithm>
#include <numeric>

namespace gr::coop::kernel {
namespace {

enum : std::uint64_t { destination_noise_stream = 2, hop_stream = 16, direct_stream = 17 };

band_powers powers_of(const channel_state& state, double occupancy)
{
    std::array<std::complex<double>, band_points> response{};
    for (const channel_path& path : state.paths) {
        const double rotation = -two_pi * path.delay * occupancy / band_points;
        const std::complex<double> step = std::polar(1.0, rotation);
        auto term =
            std::complex<double>(path.gain) * std::polar(1.0, rotation * (1 - band_points) / 2);
        for (std::complex<double>& sum : response) {
            sum += term;
            term *= step;
        }
    }
    band_powers powers{};
    std::ranges::transform(response, powers.begin(), [](auto h) { return std::norm(h); });
    return powers;
}

double mean_snr(const band_powers& powers, double noise_var)
{
    return std::accumulate(powers.begin(), powers.end(), 0.0) / band_points /
           (noise_var + 1e-30);
}

//! The air that first_hop, second_hop, noise_var and direct describe.
air_settings air_from_hops(const simulation& setup)
{
    const int relays = setup.net.relays;
    if (std::ssize(setup.first_hop) != relays || std::ssize(setup.second_hop) != relays)
        refuse("a simulation needs a first and a second hop for each relay");
    air_settings air{.nodes = std::vector<air_node>(first_relay_node + relays)};
    air.nodes[destination_node].radio.noise_var = setup.noise_var;
    for (int k = 0; k < relays; ++k) {
        air.paths.push_back({source_node, first_relay_node + k, setup.first_hop[k]});
        air.paths.push_back({first_relay_node + k, destination_node, setup.second_hop[k]});
    }
    if (schedule_of(setup.net).hears_source())
        air.paths.push_back({source_node, destination_node, setup.direct});
    return air;
}

air_path& path_between(air_settings& air, int from, int to)
{
    const auto found = std::ranges::find_if(
        air.paths, [=](const air_path& path) { return path.from == from && path.to == to; });
    if (found == air.paths.end())
        refuse("a simulation needs a path from node " + std::to_string(from) + " to node " +
               std::to_string(to));
    return *found;
}

void fit_to_frames(air_settings& air, const network& net, const frame_timing& timing)
{
    for (air_node& node : air.nodes) {
        node.radio.sps = net.sps;
        node.fills_drops = &node != &air.nodes[destination_node];
    }
    for (air_path& path : air.paths) {
        if (path.settings.drop_length != 0)
            refuse("in a simulation, drop_length belongs to a node of its air");
        path.settings.block_length = timing.period;
        path.settings.sps = net.sps;
        path.settings.cfo_period = timing.cfo_period;
        path.settings.realign_clocks = true;
    }
}

/*!
 * A simulation skips the silence of a long turnaround, but a relay's oscillator runs on in it.
 * Relays that pass the source's carrier on add up or cancel by the phase that this leaves.
 */
void keep_phases_of_turnaround(air_settings& air,
                               const network& net,
                               const frame_timing& timing)
{
    const auto skipped = static_cast<double>(timing_of(net).turnaround - timing.turnaround);
    for (air_path& path : air.paths) {
        if (path.from < first_relay_node)
            continue;
        const double of_oscillators = link_of(air, path).cfo - path.settings.cfo;
        path.settings.gain *=
            std::polar(1.0, two_pi * of_oscillators * skipped / timing.cfo_period);
    }
}

} // namespace

seeded_links::seeded_links(const simulation& setup,
                           const frame_timing& timing,
                           std::uint64_t seed)
    : air(setup.air.nodes.empty() ? air_from_hops(setup) : setup.air)
{
    const int relays = setup.net.relays;
    if (std::ssize(air.nodes) != first_relay_node + relays ||
        std::ssize(air.paths) != relays + std::ssize(schedule_of(setup.net).links()))
        refuse("a simulation's air needs the network's nodes and paths, and no others");
    fit_to_frames(air, setup.net, timing);
    validate(air);
    keep_phases_of_turnaround(air, setup.net, timing);

    // A node's noise and interferers have the seed of the first path that leads to it.
    const auto seeded = [&](int from, int to, std::uint64_t own_seed, bool is_first) {
        air_path& path = path_between(air, from, to);
        path.settings.seed = static_cast<std::int64_t>(own_seed);
        if (is_first)
            air.nodes[to].radio.seed = path.settings.seed;
        return link_of(air, path);
    };
    generator hop_seeds(seed, hop_stream);
    for (int k = 0; k < relays; ++k) {
        const int node = first_relay_node + k;
        first_hop.push_back(seeded(source_node, node, hop_seeds.next(), true));
        first_hop.back().noise_var += air.nodes[node].radio.noise_var;
        second_hop.push_back(seeded(node, destination_node, hop_seeds.next(), k == 0));
    }
    if (schedule_of(setup.net).hears_source())
        direct = seeded(source_node, destination_node, generator(seed, direct_stream).next(),
                        relays == 0);
    air.nodes[destination_node].noise_draws.emplace(seed, destination_noise_stream);
    noise_var = air.nodes[destination_node].radio.noise_var;
}

network as_simulated(const simulation& setup)
{
    network net = setup.net;
    net.turnaround = net.slot_guard = 0;
    net.pipelined = false;
    net.frames_per_turn = 1;
    if (setup.best_relay && schedule_of(net).staggered)
        refuse("best_relay needs access = 'simultaneous': a selected relay waits for no other "
               "slot");
    if (setup.best_relay)
        net.relay_power = "each";
    return net;
}

double mean_power(const channel_settings& link)
{
    double paths = link.paths.empty() ? energy(link.taps) : 0; // 1 for a profile or responses
    for (const channel_path& path : link.paths)
        paths += std::norm(path.gain);
    return std::norm(link.gain) * std::pow(link.distance, -link.path_loss_exponent) *
               (link.unit_power ? 1 : paths) * link.antennas +
           link.noise_var;
}

void draw_states(channel_settings link,
                 int frames,
                 const std::function<void(const channel_state&)>& visit)
{
    // Block fading depends on a block's number and not on its length, so one sample will do.
    if (link.doppler == 0 && link.doppler_hz == 0)
        link.block_length = 1;
    link.burst_length = 0;
    link.noise_var = link.phase_noise = link.clock_ppm = 0;
    link.interferers.clear();
    const auto path = make_channel(link);
    const std::vector<sample> silence(link.block_length);
    std::vector<sample> output(link.block_length);
    channel_state state;
    int visited = 0;
    const auto visit_all = [&] {
        for (; visited < frames && path->next_state(state); ++visited)
            visit(state);
    };
    for (int f = 0; f < frames; ++f) {
        path->push(silence);
        path->pull(output);
        visit_all();
    }
    path->finish();
    visit_all();
}

std::vector<band_powers> draw_powers(const channel_settings& link, int frames)
{
    std::vector<band_powers> powers;
    draw_states(link, frames, [&](const channel_state& state) {
        band_powers& sum = powers.emplace_back(powers_of(state, link.occupancy));
        for (const channel_state& further : state.other_antennas)
            std::ranges::transform(sum, powers_of(further, link.occupancy), sum.begin(),
                                   std::plus());
    });
    return powers;
}

std::vector<int> best_relays(const seeded_links& links, int frames)
{
    std::vector<int> best(frames, 0);
    std::vector<double> best_snr(frames, -1);
    for (int k = 0; k < std::ssize(links.first_hop); ++k) {
        const auto first = draw_powers(links.first_hop[k], frames);
        const auto second = draw_powers(links.second_hop[k], frames);
        for (int f = 0; f < frames; ++f) {
            const double snr = std::min(mean_snr(first.at(f), links.first_hop[k].noise_var),
                                        mean_snr(second.at(f), links.noise_var));
            if (snr > best_snr[f]) {
                best_snr[f] = snr;
                best[f] = k;
            }
        }
    }
    return best;
}

} // namespace gr::coop::kernel
