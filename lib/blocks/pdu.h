// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/channel.h>
#include <gnuradio/coop/kernel/error_tally.h>
#include <optional>
#include <pmt/pmt.h>

/*
 * The kernels' values as messages; docs/blocks.md lists the keys. A reader takes any vector or
 * number that fits, and throws std::invalid_argument, naming the key, for anything else.
 */
namespace gr::coop::pdu {

pmt::pmt_t make(const pmt::pmt_t& meta, std::span<const std::uint8_t> data);
pmt::pmt_t make(const pmt::pmt_t& meta, std::span<const float> data);
pmt::pmt_t make(const pmt::pmt_t& meta, kernel::const_samples data);

//! A PDU's dictionary, or the message itself if it is a dictionary.
pmt::pmt_t meta_of(const pmt::pmt_t& message);
//! Valid as long as the message.
std::span<const std::uint8_t> bytes_of(const pmt::pmt_t& message);
bool holds_reals(const pmt::pmt_t& message);
void read_data(const pmt::pmt_t& message, std::vector<float>& data);
void read_data(const pmt::pmt_t& message, std::vector<kernel::sample>& data);

pmt::pmt_t from_burst(const kernel::burst& found);
void read_burst(const pmt::pmt_t& message, int relays, kernel::burst& found);

pmt::pmt_t from_report(const kernel::relay_report& report);
kernel::relay_report read_report(const pmt::pmt_t& message);

pmt::pmt_t from_state(const kernel::channel_state& state, const pmt::pmt_t& label);
pmt::pmt_t from_counts(const kernel::error_counts& counts);

pmt::pmt_t sent_meta(int sequence, std::int64_t offset);

//! What a frame's metadata tells of its burst.
struct burst_summary {
    burst_summary(const kernel::typed_burst& received, bool hears_source);

    std::int64_t offset;
    double noise_floor;
    std::vector<kernel::array_report> arrays; //!< by copy; none from one antenna
    //! If the destination listens to the source. Zero if it did not hear it.
    std::optional<double> direct_noise_var;
};
pmt::pmt_t decoded_meta(const kernel::decoded_burst& result, const burst_summary& received);
//! `meta` with the frame's sequence number and CRC result in place of its own.
pmt::pmt_t with_frame(const pmt::pmt_t& meta, const kernel::frame& contents);
//! `meta` with the keys of a flood's frame: origin, sequence, hop and began.
pmt::pmt_t with_flood(const pmt::pmt_t& meta, const kernel::frame& contents, double began);
//! A PDU that does not say counts as having passed the CRC.
kernel::frame read_frame(const pmt::pmt_t& message);

} // namespace gr::coop::pdu
