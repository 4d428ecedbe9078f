// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "paced_block.h"
#include "pdu.h"
#include <gnuradio/coop/callbacks.h>

namespace gr::coop {

/*!
 * A frame on its way from a decoder to frame_sinks alone. No other block ever gets one. Making
 * and freeing its PDU takes a sixth of the time of `rx`, which looks at only a few.
 */
class frame_message : public pmt::pmt_base
{
public:
    //! It leaves out the symbols and the soft bits.
    frame_message(const kernel::decoded_burst& decoded, pdu::burst_summary summary)
        : result{.contents = decoded.contents,
                 .symbols = {},
                 .llrs = {},
                 .links = decoded.links,
                 .noise_var = decoded.noise_var,
                 .iterations = decoded.iterations,
                 .figures = decoded.figures},
          received(std::move(summary))
    {
    }

    //! Null for a PDU.
    static const frame_message* in(const pmt::pmt_t& frame)
    {
        return dynamic_cast<const frame_message*>(frame.get());
    }

    //! These take a PDU too.
    static pmt::pmt_t meta_of(const pmt::pmt_t& frame)
    {
        const frame_message* own = in(frame);
        return own ? pdu::decoded_meta(own->result, own->received) : pdu::meta_of(frame);
    }
    static std::span<const std::uint8_t> payload_of(const pmt::pmt_t& frame)
    {
        const frame_message* own = in(frame);
        return own ? std::span(own->result.contents.payload) : pdu::bytes_of(frame);
    }

    const kernel::decoded_burst result;
    const pdu::burst_summary received;
};

//! A message_sink whose callback takes a frame_message as well as a PDU.
class frame_sink : public message_sink, public paced_block
{
public:
    static sptr make(const message_sink::handler& callback, const std::string& port)
    {
        return gnuradio::make_block_sptr<frame_sink>(callback, port);
    }

    frame_sink(const message_sink::handler& callback, const std::string& port)
        : gr::block("coop_frame_sink", no_stream(), no_stream())
    {
        add_inlet(port, callback);
    }
};

} // namespace gr::coop
