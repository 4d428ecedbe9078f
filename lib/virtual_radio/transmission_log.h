// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/segment.h"
#include "virtual_radio/timeline.h"

namespace gr::coop::virtual_radio {

//! What one radio has sent lately: segments in a file of bounded size, used as a ring.
class transmission_log
{
public:
    static constexpr std::int64_t capacity = 32 << 20; //!< bytes

    transmission_log(const std::string& folder, const timeline& shared, int sender);

    //! For the sender alone.
    void append(placement where, const_samples samples);
    //! Hands over the segments that are new to this object, and end after `since`.
    void fetch(double since, segment_sampler& into);

private:
    struct header {
        placement where;
        std::size_t count;

        std::int64_t record_size() const { return sizeof(header) + count * sizeof(sample); }
    };

    void write_at(std::int64_t position, std::span<const std::byte> bytes);
    void read_at(std::int64_t position, std::span<std::byte> bytes);
    header header_at(std::int64_t position);

    shared_file d_file;
    radio_state& d_sender;
    std::int64_t d_fetched = 0;
};

} // namespace gr::coop::virtual_radio
