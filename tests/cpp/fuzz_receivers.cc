// SPDX-License-Identifier: GPL-3.0-or-later
#include "fuzz.h"
#include "rig.h"
#include <algorithm>
#include <array>
#include <bit>
#include <gnuradio/coop/kernel/relay.h>
#include <limits>
#include <random>

namespace gr::coop::test {
namespace {

using limits = std::numeric_limits<float>;
constexpr std::array odd_values{0.0F,
                                1.0F,
                                -1.0F,
                                1e-4F,
                                1e4F,
                                1e-20F,
                                1e18F,
                                1e30F,
                                limits::denorm_min(),
                                limits::max(),
                                limits::infinity(),
                                limits::quiet_NaN()};

struct recording {
    kernel::network net;
    std::vector<payload> payloads;
    stream sent;
    stream heard;
};

const recording& recording_of(const kernel::scheme_info& scheme, bool slotted)
{
    static std::map<std::pair<std::string, bool>, recording> recordings;
    auto [entry, is_new] = recordings.try_emplace({scheme.name, slotted});
    recording& made = entry->second;
    if (is_new) {
        made.net = kernel::default_network(scheme.name);
        made.net.data_length = 64; // the papers' dense detectors take seconds for a long frame
        if (!scheme.name.starts_with("ofdm") && made.net.hops == 0)
            made.net.access = slotted ? "slotted" : "simultaneous";
        made.payloads = random_payloads(made.net, 2);
        made.sent = transmit(made.net, made.payloads);
        made.heard = forward(made.net, made.sent);
    }
    return made;
}

void damage(stream& samples, choices& choose)
{
    const std::size_t start = choose.below(samples.size());
    const auto part =
        std::span(samples).subspan(start, 1 + choose.below(samples.size() - start));
    const float value = choose.one_of(odd_values);
    const std::size_t from = choose.below(samples.size());
    switch (choose.below(7)) {
    case 0:
        part.front() = {value, choose.one_of(odd_values)};
        break;
    case 1:
        std::fill(part.begin(), part.end(), value);
        break;
    case 2:
        for (kernel::sample& x : part)
            x *= value;
        break;
    case 3: // an echo, or a second burst on top
        for (std::size_t i = 0; i < part.size(); ++i)
            part[i] += samples[(from + i) % samples.size()];
        break;
    case 4: // a tone
        for (std::size_t i = 0; i < part.size(); ++i)
            part[i] += value * std::polar(1.0F, 1e-3F * static_cast<float>(from * i));
        break;
    case 5: // integers that are read as floats, with any exponent
        std::ranges::generate(part, [random = std::mt19937(from)]() mutable {
            const auto any_float = [&] {
                return std::bit_cast<float>(static_cast<std::uint32_t>(random()));
            };
            return kernel::sample{any_float(), any_float()};
        });
        break;
    default: // lost samples
        samples.erase(samples.begin() + start, samples.begin() + start + part.size() - 1);
    }
}

void check_relay(const kernel::network& net, const stream& input, std::size_t chunk)
{
    for (const kernel::sample x : run(*make_relay(net, 0), input, chunk))
        promise(std::isfinite(x.real()) && std::isfinite(x.imag()),
                "a relay's output is finite");
}

} // namespace

void fuzz_receivers(std::span<const std::uint8_t> bytes)
{
    choices choose(bytes);
    const kernel::scheme_info scheme = choose.one_of(kernel::list_schemes());
    const recording& clean = recording_of(scheme, choose.below(4) == 0);
    // The papers' searches are slow, so they get fewer turns than the default.
    const std::string estimator = choose.below(8) == 7 ? choose.one_of(scheme.estimators) : "";
    const std::string decoder = choose.one_of(scheme.decoders);
    const std::size_t chunk = 1 + choose.below(4096);
    const bool at_relay = choose.below(4) == 0;

    stream samples = at_relay ? clean.sent : clean.heard;
    for (int done = 0; done < 8 && choose.left(); ++done)
        damage(samples, choose);

    if (at_relay)
        return check_relay(clean.net, samples, chunk);
    const auto finder = make_burst_finder(clean.net, {estimator, {}});
    for (const payload& received :
         receive(*finder, *make_decoder(clean.net, {decoder, {}}), samples, chunk))
        promise(std::ranges::count(clean.payloads, received) == 1, "no payload is wrong");
}

} // namespace gr::coop::test
