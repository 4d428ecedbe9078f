// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/network_table.h"

#include "frame/constellation.h"
#include "frame/fec/error_code.h"
#include "schemes/table.h"
#include <algorithm>

// After a change here, scripts/generate rewrites the Python fields and the Companion's dialog.
namespace gr::coop::kernel {
namespace {

using network_condition = setting_condition<network>;

constexpr double most_quiet_symbols = 50'000'000;

//! For a setting that the schemes which use it list among their `settings`.
network_condition by_scheme(const std::string& name)
{
    const std::vector<std::string> schemes = schemes_with(name);
    std::string needs = "scheme = '" + schemes.front() + "'";
    for (std::size_t i = 1; i < schemes.size(); ++i)
        needs += (i + 1 < schemes.size() ? ", '" : " or '") + schemes[i] + "'";
    return {needs, [schemes](const network& net) {
                return std::ranges::find(schemes, net.scheme) != schemes.end();
            }};
}

//! A comparison may give one set of settings any number of relays, so this only warns.
network_condition with_relays(const network_condition& also = {})
{
    return {also.needs.empty() ? "relays" : "relays, and " + also.needs,
            [holds = also.holds](const network& net) {
                return net.relays > 0 && (!holds || holds(net));
            },
            true};
}

network_condition when(const std::string& name, std::string network::*member, const char* value)
{
    return {name + " = '" + value + "'",
            [member, value](const network& net) { return net.*member == value; }};
}

} // namespace

// clang-format off
const std::vector<network_setting>& network_table() // NOLINT(readability-function-size)
{
    static const std::vector<network_setting> table{
        {.name = "scheme", .member = &network::scheme,
         .help = "what the relays do",
         .choices = names_of(list_schemes()),
         .label = "Scheme", .always_stored = true},
        {.name = "relays", .member = &network::relays,
         .help = "how many relays: up to 16, or 0 for the direct link alone. A flood counts its "
                 "signatures here",
         .range = {{0, 32}},
         .label = "Relays", .always_stored = true},
        {.name = "modulation", .member = &network::modulation,
         .help = "the data's constellation. For your own, give a name and points: pam:3:1:-3:-1",
         .choices = constellation::names(),
         .label = "Modulation", .always_stored = true},
        {.name = "training_length", .member = &network::training_length,
         .help = "training symbols in a frame, at least 8 for each relay",
         .range = {{16, 1024}}, .applies = by_scheme("training_length"),
         .label = "Training (symbols)", .always_stored = true},
        {.name = "data_length", .member = &network::data_length,
         .help = "data symbols in a frame (OFDM: rounded up to whole blocks)",
         .range = {{1, 16384}},
         .label = "Data (symbols)", .always_stored = true},
        {.name = "sps", .member = &network::sps,
         .help = "samples per symbol",
         .range = {{2, 16}}, .applies = by_scheme("sps"),
         .label = "Samples per symbol", .always_stored = true},
        {.name = "rolloff", .member = &network::rolloff,
         .help = "roll-off of the root-raised-cosine pulse",
         .range = {{0.05, 1}}, .applies = by_scheme("rolloff"),
         .label = "Pulse roll-off", .always_stored = true},
        {.name = "training", .member = &network::training,
         .help = "alphabet of the pseudo-random training, or custom",
         .choices = {"qpsk", "bpsk", "8psk", "custom"}, .applies = by_scheme("training"),
         .label = "Training alphabet", .tab = "Codes", .always_stored = true},
        {.name = "training_symbols", .member = &network::training_symbols,
         .help = "rows of unit-magnitude symbols, the source's and then each relay's",
         .applies = when("training", &network::training, "custom"),
         .label = "Custom training", .tab = "Codes", .always_stored = true},
        {.name = "code", .member = &network::code,
         .help = "the relays' matrices: FFT-structured (the quickest to decode), dense random "
                 "unitary, Alamouti's for two relays, or custom",
         .choices = {"fft", "dense", "alamouti", "custom"},
         .applies = with_relays(by_scheme("code")),
         .label = "Code matrices", .tab = "Codes", .always_stored = true},
        {.name = "code_seed", .member = &network::code_seed,
         .help = "seed of the training, code matrices and scrambler",
         .range = {{0, 0xFFFFFFFF}},
         .label = "Code seed", .tab = "Codes", .always_stored = true},
        {.name = "fec", .member = &network::fec,
         .help = "error correction inside the frame",
         .choices = list_error_codes(),
         .label = "Error correction", .always_stored = true},
        {.name = "relay_gain", .member = &network::relay_gain,
         .help = "whether a relay scales its bursts to unit power on average, or each by itself",
         .choices = {"average", "burst"},
         .applies = with_relays({"a scheme in which they amplify",
                                 [](const network& net) { return traits_of(net).amplifies; }}),
         .label = "Relay gain", .tab = "Codes", .always_stored = true},
        {.name = "max_delay", .member = &network::max_delay,
         .help = "how early or late a relay may arrive", .unit = "symbols",
         .range = {{0, 64}},
         .label = "Max. delay", .tab = "Timing", .always_stored = true},
        {.name = "max_cfo", .member = &network::max_cfo,
         .help = "largest carrier offset that a receiver looks for", .unit = "cycles per symbol",
         .range = {{0, 8}},
         .label = "Max. CFO", .tab = "Timing", .always_stored = true},
        {.name = "guard", .member = &network::guard,
         .help = "silence after each burst, at least 4 times max_delay", .unit = "symbols",
         .range = {{16, most_quiet_symbols}},
         .label = "Guard", .tab = "Timing", .always_stored = true},
        {.name = "turnaround", .member = &network::turnaround,
         .help = "the time from a burst's start until relays forward it (0 is the shortest)", .unit = "symbols",
         .range = {{0, 4 * most_quiet_symbols}}, .applies = with_relays(),
         .label = "Turnaround", .tab = "Timing", .always_stored = true},
        {.name = "pipelined", .member = &network::pipelined,
         .help = "send further frames during a long turnaround",
         .applies = with_relays(when("access", &network::access, "simultaneous")),
         .label = "Pipelined", .tab = "Timing", .always_stored = true},
        {.name = "access", .member = &network::access,
         .help = "relays send at the same time, or each in its own slot",
         .choices = {"simultaneous", "slotted"},
         // Without relays, a slot_guard still lengthens the period.
         .applies = {"relays",
                     [](const network& net) { return net.relays > 0 || net.slot_guard > 0; },
                     true},
         .label = "Access", .tab = "Timing", .always_stored = true},
        {.name = "slot_guard", .member = &network::slot_guard,
         .help = "further silence after each slot, in which radios turn round", .unit = "symbols",
         .range = {{0, most_quiet_symbols}},
         .label = "Slot guard", .tab = "Timing", .always_stored = true},
        {.name = "subcarriers", .member = &network::subcarriers,
         .help = "subcarriers, a power of two",
         .range = {{32, 4096}}, .applies = by_scheme("subcarriers"),
         .label = "Subcarriers", .always_stored = true},
        {.name = "prefix", .member = &network::prefix,
         .help = "cyclic prefix", .unit = "samples",
         .applies = by_scheme("prefix"),
         .label = "Cyclic prefix", .always_stored = true},
        {.name = "occupancy", .member = &network::occupancy,
         .help = "share of the band in use; below 1, the edges and DC carry nothing",
         .range = {{0.6, 1}}, .applies = by_scheme("occupancy"),
         .label = "Share of the band in use", .always_stored = true},
        {.name = "pilots", .member = &network::pilots,
         .help = "evenly spread pilot subcarriers in each data block",
         .applies = by_scheme("pilots"),
         .label = "Pilot subcarriers", .always_stored = true},
        {.name = "pilot_blocks", .member = &network::pilot_blocks,
         .help = "blocks of the Kronecker-delta pilot",
         .range = {{1, 16}}, .applies = by_scheme("pilot_blocks"),
         .label = "Pilot (OFDM blocks)", .always_stored = true},
        {.name = "relay_processing", .member = &network::relay_processing,
         .help = "a digital relay renews the cyclic prefix, and an analog one only amplifies",
         .choices = {"digital", "analog"}, .applies = with_relays(by_scheme("relay_processing")),
         .label = "Relay processing", .always_stored = true},
        {.name = "direct", .member = &network::direct,
         .help = "the destination also hears the source, and combines both bursts",
         .label = "Direct path"},
        {.name = "relay_power", .member = &network::relay_power,
         .help = "whether each relay has the source's power, or all share that power",
         .choices = {"each", "total"}, .applies = with_relays(),
         .label = "Relay power"},
        {.name = "code_matrices", .member = &network::code_matrices,
         .help = "a unitary T x T matrix for each relay, applied to every T data symbols",
         .applies = when("code", &network::code, "custom"),
         .label = "Custom matrices", .tab = "Codes"},
        {.name = "code_rate", .member = &network::code_rate,
         .help = "share of a frame's bits that is not error correction",
         .choices = list_code_rates(),
         .applies = {"fec = 'conv' or 'ldpc'", [](const network& net) { return net.fec != "none"; }},
         .label = "Code rate"},
        {.name = "frames_per_turn", .member = &network::frames_per_turn,
         .help = "frames that the source sends before the relays forward them all",
         .range = {{1, 1024}},
         .label = "Frames in a turn", .tab = "Timing"},
        {.name = "hops", .member = &network::hops,
         .help = "the most hops that a flood's frame travels",
         .range = {{1, 4096}}, .applies = by_scheme("hops"),
         .label = "Hops"},
        {.name = "forwards", .member = &network::forwards,
         .help = "in how many consecutive slots a node forwards each frame",
         .range = {{1, 16}}, .applies = by_scheme("forwards"),
         .label = "Forwards", .tab = "Timing"},
    };
    return table;
}
// clang-format on

std::vector<std::string> schemes_with(const std::string& setting_name)
{
    std::vector<std::string> names;
    for (const scheme& kind : all_schemes())
        if (std::ranges::find(kind.settings, setting_name) != kind.settings.end())
            names.push_back(kind.info.name);
    return names;
}

} // namespace gr::coop::kernel
