// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/sender.h"

#include "dsp/require.h"
#include <algorithm>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {

flood_sender::flood_sender(const network& net)
    : d_net(net), d_layout(net), d_constellation(net.modulation),
      d_codec(net, d_layout.data * d_constellation.bits()), d_pulse(net.sps, net.rolloff),
      d_signatures(net.relays), d_field(d_layout.symbols)
{
}

void flood_sender::modulate(const frame& contents,
                            int signature,
                            double lateness,
                            mutable_samples burst)
{
    shape(d_codec.encode(contents), signature, lateness, burst);
}

void flood_sender::modulate(std::span<const std::uint8_t> bits, mutable_samples burst)
{
    shape(bits, 0, 0, burst);
}

void flood_sender::shape(std::span<const std::uint8_t> bits,
                         int signature,
                         double lateness,
                         mutable_samples burst)
{
    require_range("the signature", signature, 0, d_net.relays - 1);
    signature_parts& own = d_signatures[signature];
    if (!own.code)
        own = {training_of(d_net, signature), make_code_matrix(d_net, signature)};

    std::ranges::copy(own.training, d_field.begin());
    const mutable_samples data = mutable_samples(d_field).subspan(d_layout.training);
    d_constellation.map(bits, data);
    own.code->apply(data.data(), data.data());
    d_pulse.shape(d_field, pulse::half_span + lateness / d_layout.sps, burst);
}

} // namespace gr::coop::kernel
