// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::coop {

//! A block that takes only messages, but must know where the samples behind them ended.
class stream_end_listener
{
public:
    virtual ~stream_end_listener() = default;
    //! Called in another block's thread, before the last messages come.
    virtual void on_stream_end(std::int64_t samples) = 0;
};

//! Tells each listener that `from` reaches by messages, through any blocks in between.
void announce_stream_end(gr::basic_block& from, std::int64_t samples);

} // namespace gr::coop
