// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "ofdm/common/layout.h"

// The parts that the two OFDM schemes are made of.
namespace gr::coop::kernel::ofdm {

//! A relay's acquirer, in both schemes.
std::unique_ptr<acquirer> make_source_acquirer(const network& net);

std::unique_ptr<forwarder> make_amplifying_forwarder(const network& net, int index);
std::unique_ptr<acquirer> make_af_acquirer(const network& net, const algorithm& choice);
std::unique_ptr<copy_decoder> make_af_decoder(const network& net, const algorithm& choice);
//! ofdm-af's default decoder, for a burst that comes straight from the source.
std::unique_ptr<copy_decoder> make_source_decoder(const network& net);

std::unique_ptr<forwarder> make_decoding_forwarder(const network& net, int index);
std::unique_ptr<acquirer> make_df_acquirer(const network& net, const algorithm& choice);
std::unique_ptr<copy_decoder> make_df_decoder(const network& net, const algorithm& choice);

std::unique_ptr<genie>
make_genie(const network& net, const frame_timing& timing, const scheme_traits& traits);

//! In ofdm-af, the destination's time starts at the source's training, after the relay's.
constexpr int source_training_block = 1;

//! The bits on the air in one burst.
inline int bits_of(const network& net)
{
    const layout frame(net);
    return frame.data_blocks * static_cast<int>(frame.carriers.data.size()) *
           constellation(net.modulation).bits();
}

//! The taps of one hop. A delay between two samples spreads a little beyond the prefix.
inline tap_window hop_taps(const layout& frame)
{
    return frame.taps(std::max(frame.prefix / 8, 2));
}
//! The taps of both hops in a row. Behind a digital relay they may well exceed the prefix.
inline tap_window cascade_taps(const layout& frame)
{
    return frame.taps(std::max(frame.prefix / 4, 3));
}

} // namespace gr::coop::kernel::ofdm
