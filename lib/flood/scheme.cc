// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/scheme.h"

#include "dsp/require.h"
#include "flood/reader.h"
#include "flood/sender.h"
#include "flood/signatures.h"
#include "single_carrier/schemes.h"
#include "single_carrier/waveform/block_codes.h"

namespace gr::coop::kernel {
namespace {

//! That an estimator fits at once.
constexpr int most_senders_heard = 16;

void set_flood_defaults(network& net)
{
    net.hops = 4;
    net.training_length = 8 * most_senders_heard;
    // Senders keep time to a fraction of a symbol, and the search grows with this.
    net.max_delay = 1.5;
}

void check_flood(const network& net)
{
    require_range("relays, which are a flood's signatures,", net.relays, 1, 32);
    if (net.direct)
        refuse("direct is not for flood, whose nodes all listen to the source: leave it out");
    if (net.access != "simultaneous")
        refuse("access must be 'simultaneous' for flood");
    if (net.frames_per_turn != 1)
        refuse("frames_per_turn must be 1 for flood");
    if (net.pipelined && net.hops > 2)
        refuse("pipelined needs hops of 2 or less: later hops would meet the next frame");
    check_block_code(net);
    network heard = net;
    heard.relays = std::min(net.relays, most_senders_heard);
    dstbc_scheme().check(heard);
}

//! The network of a node that hears only the source, which has signature 0.
network first_signature_alone(network net)
{
    net.relays = 1;
    return net;
}

/*!
 * The second of two hops, for a relay that is handed the source's bursts one by one. A node
 * in a stream is a flood_node.
 */
class second_hop_forwarder : public forwarder
{
public:
    second_hop_forwarder(const network& net, int index)
        : d_reader(first_signature_alone(net)), d_sender(net), d_index(index), d_hops(net.hops)
    {
    }

    void forward(const burst_copy& heard, mutable_samples sent, relay_report& report) override
    {
        const bool passed = d_reader.read(heard, d_reception);
        report.link = d_reception.links.front();
        report.forwarded = passed && ++d_reception.contents.hop < d_hops;
        if (report.forwarded)
            d_sender.modulate(d_reception.contents, d_index, 0, sent);
    }

private:
    flood_reader d_reader;
    flood_sender d_sender;
    flood_reception d_reception;
    int d_index;
    int d_hops;
};

} // namespace

scheme flood_scheme()
{
    scheme made = dstbc_scheme();
    made.info.name = "flood";
    made.info.summary = "every node that decodes a frame sends it on at once, over many hops";
    made.info.decoders = list_flood_decoders();
    made.settings.insert(made.settings.end(), {"hops", "forwards"});
    made.traits = [](const network&) {
        return scheme_traits{
            .space_time_coded = true, .names_relays = true, .has_bound = true, .floods = true};
    };
    made.set_defaults = set_flood_defaults;
    made.check = check_flood;
    made.make_modulator = [](const network& net) -> std::unique_ptr<modulator> {
        return std::make_unique<flood_sender>(net);
    };
    made.make_source_acquirer = [](const network& net) {
        return make_flood_acquirer(first_signature_alone(net), {"joint", {}});
    };
    made.make_forwarder = [](const network& net, int index) -> std::unique_ptr<forwarder> {
        return std::make_unique<second_hop_forwarder>(net, index);
    };
    made.make_acquirer = make_flood_acquirer;
    made.make_decoder = make_flood_decoder;
    return made;
}

} // namespace gr::coop::kernel
