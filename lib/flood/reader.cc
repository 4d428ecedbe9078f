// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/reader.h"

#include "flood/signatures.h"

namespace gr::coop::kernel {
namespace {

algorithm decoder_for(flood_senders senders)
{
    return {"iterative",
            {{"payloads_only", 1}, {"find_relays", senders == flood_senders::all ? 1 : 0}}};
}

} // namespace

flood_reader::flood_reader(const network& net, flood_senders senders)
    : d_sps(net.sps),
      d_capture(senders == flood_senders::all ? nullptr : std::make_unique<capture>(net)),
      d_decoder(make_flood_decoder(net, decoder_for(senders)))
{
}

bool flood_reader::read(const burst_copy& heard, flood_reception& result)
{
    d_decoder->decode(d_capture ? d_capture->strongest_alone(heard) : heard, d_decoded);
    result.contents = d_decoded.contents;
    // The rounds of a frame that fails may have led the links astray.
    result.links = result.contents.crc_ok ? d_decoded.links : heard.links;
    result.offset = heard.offset;
    result.arrival = static_cast<double>(heard.offset) + d_sps * common_delay(result.links);
    result.noise_var = heard.noise_var;
    return result.contents.crc_ok;
}

double common_delay(std::span<const link_estimate> links)
{
    double power = 0;
    double moment = 0;
    for (const link_estimate& link : links)
        if (link.active) {
            power += link.power();
            moment += link.power() * link.delay;
        }
    return power > 0 ? moment / power : 0;
}

} // namespace gr::coop::kernel
