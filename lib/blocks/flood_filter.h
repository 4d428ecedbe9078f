// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "flood/reader.h"
#include "flood/rules.h"
#include "pdu.h"

namespace gr::coop {

//! Lets a decoder block deliver each frame of a flood once, however many slots it heard.
class flood_filter
{
public:
    //! What the rules need to know of a burst.
    struct burst {
        kernel::frame header;
        double arrival = 0;
    };

    explicit flood_filter(const kernel::network& net)
        : d_sps(net.sps), d_rules(net, kernel::timing_of(net))
    {
    }

    //! Describes a decoded burst, and adds its flood to `meta`. Safe from any thread.
    burst
    describe(const kernel::decoded_burst& result, std::int64_t offset, pmt::pmt_t& meta) const
    {
        burst heard{result.contents, static_cast<double>(offset)};
        heard.header.payload.clear();
        if (heard.header.crc_ok) {
            heard.arrival += d_sps * kernel::common_delay(result.links);
            meta =
                pdu::with_flood(meta, heard.header, d_rules.began(heard.header, heard.arrival));
        }
        return heard;
    }

    //! Call in the order of time. A failed burst of a flood that has arrived is no loss.
    bool is_news(const burst& heard)
    {
        return heard.header.crc_ok ? d_rules.hear(heard.header, heard.arrival).deliver
                                   : !d_rules.has_flood_at(heard.arrival);
    }

    void reset() { d_rules.reset(); }

private:
    int d_sps;
    kernel::flood_rules d_rules;
};

} // namespace gr::coop
