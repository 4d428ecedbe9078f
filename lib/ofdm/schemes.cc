// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/schemes.h"

#include "core/schedule.h"
#include "dsp/require.h"
#include "ofdm/common/modulator.h"
#include "ofdm/common/nodes.h"
#include "ofdm/df_esprit/df_estimator.h"

namespace gr::coop::kernel::ofdm {
namespace {

//! Both use 81 % of the band and have a 16-sample prefix, as 802.11a does.
void set_common_defaults(network& net)
{
    net.sps = 1;
    net.prefix = 16;
    net.occupancy = 0.82;
    net.max_cfo = 1;
    net.guard = 128;
    // Multipath can wipe out single subcarriers at any SNR.
    net.fec = "conv";
}

void set_af_defaults(network& net)
{
    set_common_defaults(net);
    net.relays = 1;
    net.subcarriers = 64;
    net.pilots = 8;
    net.data_length = 24 * 44;
}

void set_df_defaults(network& net)
{
    set_common_defaults(net);
    net.subcarriers = 128;
    net.pilot_blocks = 2;
    net.data_length = 10 * 104;
}

void check_af(const network& net)
{
    if (net.relays > 1)
        refuse("relays must be 0 or 1 for ofdm-af, not " + std::to_string(net.relays));
    check_layout(net);
}

void check_df(const network& net)
{
    if (schedule_of(net).most_senders() > 2)
        refuse("relays must be 2 at most for ofdm-df, unless access is slotted");
    if (net.relay_gain != network().relay_gain)
        refuse("relay_gain is for relays that amplify, not for ofdm-df: leave it out");
    require_range("pilot_blocks", net.pilot_blocks, 1, 16);
    check_layout(net);
    // The pilot cannot tell apart offsets that differ by a whole cycle in its period.
    constexpr double most_cycles = 0.45; // half of one, less room for the estimate's error
    require_range("max_cfo (for this prefix and these subcarriers)", net.max_cfo, 0.001,
                  most_cycles * net.subcarriers / layout(net).pilot_period);
}

burst_shape shape_of(const network& net, double first_hop_cfo, double second_hop_cfo)
{
    return {.ramp = 0,
            .length = layout(net).length(),
            .bits = bits_of(net),
            .cfo_period = net.subcarriers,
            .first_hop_cfo = first_hop_cfo,
            .second_hop_cfo = second_hop_cfo};
}

std::unique_ptr<modulator> make_source_modulator(const network& net)
{
    return make_modulator(net, sender::source);
}

} // namespace

scheme af_scheme()
{
    return {.info = {"ofdm-af",
                     "OFDM through one amplifying relay, with phase noise at every node",
                     {"joint", "map", "ls"},
                     {"iterative", "map", "zf"}},
            .settings = {"subcarriers", "prefix", "occupancy", "pilots", "relay_processing"},
            .traits =
                [](const network& net) {
                    return scheme_traits{.multicarrier = true,
                                         .amplifies = true,
                                         .keeps_carrier = net.relay_processing == "analog",
                                         .keeps_delay = true,
                                         .names_relays = true};
                },
            .set_defaults = set_af_defaults,
            .check = check_af,
            .shape = [](const network& net) { return shape_of(net, 0.2, 0.2); },
            .make_modulator = make_source_modulator,
            .make_source_acquirer = make_source_acquirer,
            .make_forwarder = make_amplifying_forwarder,
            .make_acquirer = make_af_acquirer,
            .make_decoder = make_af_decoder,
            .make_genie = make_genie};
}

scheme df_scheme()
{
    return {.info = {"ofdm-df",
                     "OFDM through two decoding relays that send the same pilot",
                     df_estimator::names(),
                     {"iterative", "lmmse"}},
            .settings = {"subcarriers", "prefix", "occupancy", "pilots", "pilot_blocks"},
            .traits = [](const network&) { return scheme_traits{.multicarrier = true}; },
            .set_defaults = set_df_defaults,
            .check = check_df,
            .shape = [](const network& net) { return shape_of(net, 0.5, 0.5); },
            .make_modulator = make_source_modulator,
            .make_source_acquirer = make_source_acquirer,
            .make_forwarder = make_decoding_forwarder,
            .make_acquirer = make_df_acquirer,
            .make_decoder = make_df_decoder,
            .make_genie = make_genie};
}

} // namespace gr::coop::kernel::ofdm
