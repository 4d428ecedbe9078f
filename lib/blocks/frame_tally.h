// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sequence_gaps.h"
#include <deque>
#include <optional>
#include <pmt/pmt.h>

namespace gr::coop {

/*!
 * Counts a decoder's `frames`, as PDUs or as frame_messages. A frame is lost if the source is
 * known to have sent it.
 */
class frame_tally
{
public:
    //! A link's part in the good frames.
    struct link_record {
        std::uint64_t frames = 0;
        heard_frame heard;
        pmt::pmt_t last; //!< null before the first
    };

    explicit frame_tally(const kernel::network& net);

    //! Whether it is a good frame, and not another relay's copy of an earlier one.
    bool add(const pmt::pmt_t& frame);

    std::uint64_t frames() const { return d_frames; }
    //! Bursts that failed their CRC, whoever sent them.
    std::uint64_t failed() const { return d_failed; }
    std::uint64_t lost() const { return d_gaps + d_failed_at_end; }
    std::uint64_t restarts() const { return d_restarts; }
    std::optional<heard_frame> first() const { return d_first; }
    std::optional<heard_frame> last() const { return d_last; }
    //! Of the latest burst, good or not.
    std::int64_t latest_offset() const { return d_latest_offset; }
    const std::vector<link_record>& links() const { return d_links; }
    //! The latest bursts, good or not, oldest first.
    const std::deque<pmt::pmt_t>& recent() const { return d_recent; }
    const std::deque<pmt::pmt_t>& recent_failures() const { return d_recent_failures; }

private:
    struct delivered_frame {
        heard_frame heard;
        std::vector<std::uint8_t> payload;
    };

    void add_failure(const heard_frame& heard);
    void credit_links(const pmt::pmt_t& frame, const heard_frame& heard);
    bool is_copy(const heard_frame& heard, std::span<const std::uint8_t> payload);
    bool is_overtaken(const heard_frame& heard) const;
    void advance(const heard_frame& heard);

    sequence_gaps d_sequence_gaps;
    std::int64_t d_copy_reach; //!< samples
    int d_remembered;          //!< frames
    std::int64_t d_burst;      //!< samples
    std::uint64_t d_frames = 0;
    std::uint64_t d_failed = 0;
    std::uint64_t d_gaps = 0;
    std::uint64_t d_restarts = 0;
    std::int64_t d_latest_offset = 0;
    std::optional<heard_frame> d_first;
    std::optional<heard_frame> d_last;
    // Since the last good frame.
    heard_frame d_last_recognised;
    std::uint64_t d_failed_at_end = 0; //!< frames up to d_last_recognised
    int d_strangers = 0;               //!< failed bursts after it

    std::int64_t d_copy_lag = 0; //!< samples from a frame to its copy, when one last came
    std::deque<delivered_frame> d_delivered;
    std::vector<link_record> d_links;
    std::deque<pmt::pmt_t> d_recent;
    std::deque<pmt::pmt_t> d_recent_failures;
};

} // namespace gr::coop
