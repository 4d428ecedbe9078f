// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/schemes.h"

#include "dsp/require.h"
#include "frame/constellation.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/estimate/training_acquirer.h"
#include "single_carrier/genie/field_genie.h"
#include "single_carrier/relay/forwarders.h"
#include "single_carrier/waveform/block_codes.h"
#include "single_carrier/waveform/field_layout.h"
#include "single_carrier/waveform/field_modulator.h"
#include <array>
#include <gnuradio/coop/kernel/estimate.h>

namespace gr::coop::kernel {
namespace {

struct named_decoder {
    const char* name;
    std::unique_ptr<copy_decoder> (*make)(const network&, const algorithm&);
};

constexpr std::array dstbc_decoders{
    named_decoder{"iterative", make_dstbc_iterative},
    named_decoder{"lmmse", make_dstbc_lmmse},
    named_decoder{"mmse", make_dstbc_mmse},
    named_decoder{"zf", make_dstbc_zf},
};

constexpr std::array banded_decoders{
    named_decoder{"iterative", make_banded_iterative},
    named_decoder{"lmmse", make_banded_lmmse},
    named_decoder{"zf", make_banded_zf},
    named_decoder{"ml", make_banded_ml},
    named_decoder{"symbol-ml", make_symbol_ml},
};

void check(const network& net)
{
    require_range("sps", net.sps, 2, 16);
    require_range("max_cfo", net.max_cfo, 0, std::min(1.25, 0.5 * net.sps));
    // Each relay has four unknowns, and all must stand out of the others' signals.
    require_range("training_length (8 or more a relay)", net.training_length, 8 * net.relays,
                  1024);
    if (net.code == "dense")
        require_range("data_length with code 'dense'", net.data_length, 1, 2048);
    check_block_code(net);
}

//! An AF relay passes its carrier offset on, so each hop gets half of the range.
template <bool offsets_add>
burst_shape shape(const network& net)
{
    const field_layout layout(net);
    const double cfo = offsets_add ? std::min(0.25, net.max_cfo / 2) : 0.5;
    return {.ramp = layout.ramp,
            .length = layout.burst,
            .bits = layout.data * constellation(net.modulation).bits(),
            .cfo_period = net.sps,
            .first_hop_cfo = cfo,
            .second_hop_cfo = cfo};
}

template <const auto& decoders, scheme_traits traits>
scheme
assemble(const char* name, const char* summary, decltype(scheme::make_forwarder) forwarder)
{
    return {.info = {name, summary, list_estimators(), names_of(decoders)},
            .settings = {"sps", "rolloff", "training", "training_length"},
            .traits = [](const network&) { return traits; },
            .set_defaults = [](network&) {},
            .check = check,
            .shape = shape<traits.keeps_carrier>,
            .make_modulator = [](const network& net) { return make_field_modulator(net, -1); },
            .make_source_acquirer = make_source_training_acquirer,
            .make_forwarder = forwarder,
            .make_acquirer =
                [](const network& net, const algorithm& choice) {
                    return make_relay_training_acquirer(net, choice, traits.keeps_carrier);
                },
            .make_decoder =
                [](const network& net, const algorithm& choice) {
                    return find_row(decoders, "decoder", choice.name).make(net, choice);
                },
            .make_genie = make_field_genie};
}

} // namespace

scheme dstbc_scheme()
{
    constexpr scheme_traits traits{
        .amplifies = true, .space_time_coded = true, .names_relays = true, .has_bound = true};
    scheme made = assemble<dstbc_decoders, traits>(
        "dstbc", "relays synchronise, then multiply the data by their own unitary matrices",
        make_dstbc_forwarder);
    made.settings.emplace_back("code");
    made.settings.emplace_back("code_matrices");
    return made;
}

scheme af_scheme()
{
    constexpr scheme_traits traits{
        .amplifies = true, .keeps_carrier = true, .names_relays = true, .has_bound = true};
    return assemble<banded_decoders, traits>(
        "af", "relays correct timing, mark the training and amplify", make_af_forwarder);
}

scheme df_scheme()
{
    constexpr scheme_traits traits{.names_relays = true, .has_bound = true};
    return assemble<banded_decoders, traits>(
        "df", "relays decode, and send what passes the CRC again", make_df_forwarder);
}

} // namespace gr::coop::kernel
