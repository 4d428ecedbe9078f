// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/direct_path.h"

#include "dsp/require.h"
#include "ofdm/common/nodes.h"
#include "schemes/table.h"
#include "single_carrier/schemes.h"
#include "single_carrier/waveform/lone_source.h"

namespace gr::coop::kernel {
namespace {

//! With no relays, any other choice would name a receiver that never runs.
void require_default(const network& net,
                     const std::string& kind,
                     const algorithm& choice,
                     const std::string& usual)
{
    if (net.relays == 0 && (choice.name != usual || !choice.options.empty()))
        refuse("with no relays, " + net.scheme + " has only the " + kind + " " + usual +
               ", without options");
}

} // namespace

std::unique_ptr<acquirer> make_direct_acquirer(const network& net, const algorithm& choice)
{
    if (!traits_of(net).multicarrier)
        return df_scheme().make_acquirer(source_as_only_relay(net), choice);
    require_default(net, "estimator", choice, find_scheme(net.scheme).info.estimators.front());
    return ofdm::make_source_acquirer(net);
}

std::unique_ptr<copy_decoder> make_direct_decoder(const network& net, const algorithm& choice)
{
    const scheme_traits traits = traits_of(net);
    const std::string& usual = find_scheme(net.scheme).info.decoders.front();
    algorithm thorough = choice;
    thorough.options.erase("payloads_only");
    if (traits.multicarrier) {
        require_default(net, "decoder", thorough, usual);
        return ofdm::make_source_decoder(net);
    }
    // A copy that is hopeless alone may still help the relays' copy.
    algorithm own = net.relays > 0 ? thorough : choice;
    if (traits.space_time_coded && own.name != usual) {
        // One hop forwards no noise, and is solved exactly, without conjugate gradients.
        own.name = own.name == "mmse" ? "lmmse" : own.name;
        own.options.erase("iterations");
        own.options.erase("tolerance");
    }
    return df_scheme().make_decoder(source_as_only_relay(net), own);
}

direct_genie::direct_genie(const network& net, const frame_timing& timing)
    : d_origin(timing.origin), d_multicarrier(traits_of(net).multicarrier),
      d_genie(find_scheme(net.scheme)
                  .make_genie(d_multicarrier ? net : source_as_only_relay(net),
                              timing,
                              {.multicarrier = d_multicarrier}))
{
}

double
direct_genie::hear(const_samples period, link_truth link, double noise_var, burst_copy& heard)
{
    link.state.noise_var = noise_var;
    if (d_multicarrier) {
        d_genie->at_relay(period, link, heard);
        return -1;
    }
    path_truth path;
    path.report.sent_at = d_origin;
    path.report.forwarded = true;
    path.second_hop = std::move(link);
    return d_genie->at_destination(period, {&path, 1}, noise_var, heard);
}

} // namespace gr::coop::kernel
