// SPDX-License-Identifier: GPL-3.0-or-later
#include "forward/power_control.h"
#include "frame/frame_codec.h"
#include "ofdm/common/modulator.h"
#include "ofdm/common/nodes.h"

namespace gr::coop::kernel::ofdm {
namespace {

/*!
 * The relay of Wang, Mehrpouyan, Tao and Hua. Its own training takes the marker's place.
 *
 * The analog one amplifies the rest as it is. The digital one gives each block a new prefix,
 * and first takes the carrier offset out, which the paper's does not: the offset would leave a
 * jump of phase where the prefix meets its block.
 *
 * Of several antennas it sends the strongest beam on, which is row 0.
 */
class amplifying_forwarder : public forwarder
{
public:
    explicit amplifying_forwarder(const network& net)
        : d_layout(net), d_digital(net.relay_processing == "digital"), d_power(net),
          d_training(training_samples(d_layout, sender::relay)), d_block(d_layout.size)
    {
    }

    void forward(const burst_copy& heard, mutable_samples sent, relay_report& report) override
    {
        const int stride = d_layout.stride;
        keep_antennas({&report.link, 1}, 1);
        const link_estimate& link = report.link;
        const double gain = d_power.amplification(link, heard.noise_var);
        const const_samples samples =
            const_samples(heard.samples).subspan(heard.lead, sent.size());
        std::copy_n(d_training.begin(), stride, sent.begin());
        if (d_digital)
            renew_prefixes(samples, gain, link.cfo, sent);
        else
            scale(samples.subspan(stride), static_cast<float>(gain), &sent[stride]);
        report.amplification = gain;
        report.forwarded = true;
    }

    void assume_mean_power(double power) override { d_power.assume(power); }

private:
    void renew_prefixes(const_samples samples, double gain, double cfo, mutable_samples sent)
    {
        for (int m = 1; m < d_layout.known_blocks + d_layout.data_blocks; ++m) {
            const int start = d_layout.window_start(m);
            rotate(samples.subspan(start, d_layout.size),
                   gain * carrier_at(-cfo, start, d_layout.size), -cfo / d_layout.size,
                   d_block.data());
            write_block(d_block, d_layout.advance, d_layout.prefix,
                        &sent[static_cast<std::size_t>(m) * d_layout.stride]);
        }
    }

    layout d_layout;
    bool d_digital;
    power_control d_power;
    std::vector<sample> d_training;
    block d_block;
};

//! Decodes, and sends the frame again if the CRC passes. All such relays send the same burst.
class decoding_forwarder : public forwarder
{
public:
    explicit decoding_forwarder(const network& net)
        : d_decoder(make_source_decoder(net)), d_codec(net, bits_of(net)),
          d_modulator(make_modulator(net, sender::relay))
    {
        d_codec.require_capacity();
    }

    void forward(const burst_copy& heard, mutable_samples sent, relay_report& report) override
    {
        d_decoder->decode(heard, d_decoded);
        const frame& contents = d_decoded.contents;
        report.link = d_decoded.links.front();
        report.forwarded = contents.crc_ok;
        if (contents.crc_ok)
            d_modulator->modulate(d_codec.encode(contents.payload, contents.sequence), sent);
    }

private:
    std::unique_ptr<copy_decoder> d_decoder;
    frame_codec d_codec;
    std::unique_ptr<modulator> d_modulator;
    decoded_burst d_decoded;
};

} // namespace

std::unique_ptr<forwarder> make_amplifying_forwarder(const network& net, int /*index*/)
{
    return std::make_unique<amplifying_forwarder>(net);
}

std::unique_ptr<forwarder> make_decoding_forwarder(const network& net, int /*index*/)
{
    return std::make_unique<decoding_forwarder>(net);
}

} // namespace gr::coop::kernel::ofdm
