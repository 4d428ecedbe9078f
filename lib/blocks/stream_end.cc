// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_end.h"

#include <algorithm>
#include <gnuradio/block_registry.h>

namespace gr::coop {

void announce_stream_end(gr::basic_block& from, std::int64_t samples)
{
    std::vector<gr::basic_block*> reached{&from};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        gr::basic_block& publisher = *reached[next];
        const pmt::pmt_t ports = publisher.message_ports_out();
        for (std::size_t i = 0; i < pmt::length(ports); ++i)
            for (auto rest = publisher.message_subscribers(pmt::vector_ref(ports, i));
                 pmt::is_pair(rest); rest = pmt::cdr(rest)) {
                auto* subscriber = global_block_registry.block_lookup(pmt::caar(rest)).get();
                if (std::ranges::find(reached, subscriber) == reached.end())
                    reached.push_back(subscriber);
            }
    }
    for (gr::basic_block* block : reached)
        if (auto* listener = dynamic_cast<stream_end_listener*>(block))
            listener->on_stream_end(samples);
}

} // namespace gr::coop
