// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/twin_decoder.h"

#include "single_carrier/detect/iterative/iterative.h"
#include "single_carrier/estimate/training_acquirer.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

//! Over the noise between bursts. A fainter twin costs under 2 dB.
constexpr double suspicious_residual = 1.5;

//! Relay k + net.relays has the training of relay k.
network with_each_signature_twice(const network& net)
{
    network doubled = net;
    doubled.relays = 2 * net.relays;
    doubled.training = "custom";
    doubled.training_symbols.assign(1, training_of(net, -1));
    for (int k = 0; k < doubled.relays; ++k)
        doubled.training_symbols.push_back(training_of(net, k % net.relays));
    return doubled;
}

} // namespace

twin_decoder::twin_decoder(const network& net, const algorithm& choice)
    : d_signatures(net.relays), d_sps(net.sps),
      d_reach(static_cast<int>(std::ceil(net.max_delay * net.sps)))
{
    const network doubled = with_each_signature_twice(net);
    algorithm found_only = choice;
    found_only.options["find_relays"] = 0;
    d_search = make_relay_training_acquirer(doubled, {"joint", {}}, /*keeps_carrier=*/false);
    d_decoder = std::make_unique<iterative_decoder>(
        doubled, found_only, make_dstbc_detector(doubled, net.relays), /*mixes_symbols=*/true);
}

bool twin_decoder::is_worth_trying(const burst_copy& received)
{
    return !received.perfect && received.noise_floor >= 0 &&
           received.noise_var > suspicious_residual * received.noise_floor;
}

void twin_decoder::decode(const burst_copy& received, decoded_burst& result)
{
    if (!find_twins(received))
        return;
    for (link_estimate& link : d_found.links)
        link.relay_noise = 0;
    d_decoder->decode(d_found, d_decoded);
    if (!d_decoded.contents.crc_ok)
        return;

    std::vector<link_estimate>& links = d_decoded.links;
    for (int k = 0; k < d_signatures; ++k)
        if (const link_estimate& twin = links[k + d_signatures];
            twin.active && (!links[k].active || twin.power() > links[k].power()))
            links[k] = twin;
    links.resize(d_signatures);
    move_origin(links, static_cast<int>(-d_found.offset), d_sps);
    d_decoded.iterations += result.iterations;
    std::swap(result, d_decoded);
}

//! Leaves d_found with an offset that counts from that of `received`.
bool twin_decoder::find_twins(const burst_copy& received)
{
    // The search reads before and after the copy, where it only measures the noise's power.
    const int before = d_search->history() + d_reach;
    const sample_rows heard = rows_of_copy(received);
    const mutable_rows padded = resize_rows(
        d_padded, heard.count(), before + heard.length() + d_reach + d_search->lookahead());
    std::ranges::fill(d_padded, static_cast<float>(std::sqrt(received.noise_floor)));
    for (int r = 0; r < heard.count(); ++r)
        std::ranges::copy(heard[r], padded[r].begin() + before);

    const int due = before + received.lead;
    d_search->reset();
    if (!d_search->acquire_rows(padded, {due - d_reach, due, due + d_reach}, d_found))
        return false;
    d_found.offset -= due;
    for (int k = 0; k < d_signatures; ++k)
        if (d_found.links[k].active && d_found.links[k + d_signatures].active)
            return true;
    return false;
}

} // namespace gr::coop::kernel
