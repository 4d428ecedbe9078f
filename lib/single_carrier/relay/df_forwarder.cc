// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector.h"
#include "forward/row_combiner.h"
#include "frame/frame_codec.h"
#include "single_carrier/relay/burst_synchroniser.h"
#include "single_carrier/relay/forwarders.h"
#include "single_carrier/relay/hop_equaliser.h"
#include "single_carrier/waveform/field_modulator.h"

namespace gr::coop::kernel {
namespace {

//! Decodes, and sends the frame again with its own training if the CRC passes.
class df_forwarder : public forwarder
{
public:
    df_forwarder(const network& net, int index)
        : d_layout(net), d_synchroniser(net), d_equaliser(net), d_constellation(net.modulation),
          d_codec(net, d_layout.data * d_constellation.bits()),
          d_modulator(make_field_modulator(net, index)), d_field(d_layout.symbols),
          d_llrs(static_cast<std::size_t>(d_layout.data) * d_constellation.bits())
    {
        d_codec.require_capacity();
    }

    void forward(const burst_copy& rows, mutable_samples sent, relay_report& report) override
    {
        const burst_copy& heard = d_combiner.combined_if_flat(rows);
        if (d_equaliser.needed(heard)) {
            const decoded_burst& decoded = d_equaliser.decode(heard);
            report.link = decoded.links.front();
            merge_gains(report.link);
            d_frame = decoded.contents;
        } else {
            decode_flat(heard, report);
        }
        report.forwarded = d_frame.crc_ok;
        if (report.forwarded)
            d_modulator->modulate(d_codec.encode(d_frame.payload, d_frame.sequence), sent);
    }

private:
    void decode_flat(const burst_copy& heard, relay_report& report)
    {
        d_frame.crc_ok = false;
        report.link = d_synchroniser.synchronise(heard, d_field);
        const double power = std::norm(report.link.gain);
        if (power < 1e-36)
            return;
        const mutable_samples data = mutable_samples(d_field).subspan(d_layout.training);
        scale(data, sample(1.0 / report.link.gain), data.data());
        const auto snr = static_cast<float>(1 / (heard.noise_var / power + 1e-4));
        d_constellation.llrs(data, {&snr, 1}, d_llrs.data());

        d_codec.decode(d_llrs, d_frame);
    }

    field_layout d_layout;
    row_combiner d_combiner;
    burst_synchroniser d_synchroniser;
    hop_equaliser d_equaliser;
    constellation d_constellation;
    frame_codec d_codec;
    std::unique_ptr<modulator> d_modulator;
    sample_buffer d_field;
    real_buffer d_llrs;
    frame d_frame;
};

} // namespace

std::unique_ptr<forwarder> make_df_forwarder(const network& net, int index)
{
    return std::make_unique<df_forwarder>(net, index);
}

} // namespace gr::coop::kernel
