// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/reader.h"

#include "flood/signatures.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

double heard_power(const link_estimate& link) { return link.active ? link.power() : 0; }

algorithm decoder_for(flood_senders senders)
{
    return {"iterative",
            {{"payloads_only", 1}, {"find_relays", senders == flood_senders::all ? 1 : 0}}};
}

} // namespace

flood_reader::flood_reader(const network& net, flood_senders senders)
    : d_sps(net.sps), d_senders(senders),
      d_decoder(make_flood_decoder(net, decoder_for(senders)))
{
}

bool flood_reader::read(const burst_copy& heard, flood_reception& result)
{
    d_decoder->decode(d_senders == flood_senders::all ? heard : strongest_alone(heard),
                      d_decoded);
    result.contents = d_decoded.contents;
    // The rounds of a frame that fails may have led the links astray.
    result.links = result.contents.crc_ok ? d_decoded.links : heard.links;
    result.offset = heard.offset;
    result.arrival = static_cast<double>(heard.offset) + d_sps * common_delay(result.links);
    result.noise_var = heard.noise_var;
    return result.contents.crc_ok;
}

const burst_copy& flood_reader::strongest_alone(const burst_copy& heard)
{
    d_captured = heard;
    const std::size_t strongest = strongest_sender(heard.links);
    for (std::size_t k = 0; k < heard.links.size(); ++k)
        if (k != strongest) {
            d_captured.noise_var += heard_power(heard.links[k]) / (d_sps * heard.antennas);
            d_captured.links[k] = {};
        }
    return d_captured;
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

std::size_t strongest_sender(std::span<const link_estimate> links)
{
    return std::ranges::max_element(links, {}, heard_power) - links.begin();
}

} // namespace gr::coop::kernel
