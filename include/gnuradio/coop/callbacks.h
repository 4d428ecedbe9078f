// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/coop/block.h>

// Blocks that join a flowgraph's messages to a program's own functions, which they call from
// their own thread.
namespace gr::coop {

//! Publishes on "pdus" no faster than its consumers take them.
class payload_source : virtual public block
{
public:
    using sptr = std::shared_ptr<payload_source>;

    enum class outcome { ready, not_yet, ended };
    //! Fills in a payload if one is ready. The flowgraph can stop only between calls.
    using supplier = std::function<outcome(std::vector<std::uint8_t>& payload)>;

    /*!
     * \param next gives each payload, of at most kernel::payload_capacity() bytes
     * \param live false if `next` only computes, and never waits: see source::make()
     */
    static sptr make(supplier next, bool live = true);
    //! Keeps at most `ahead` payloads waiting at a consumer, in place of 64.
    static sptr make(supplier next, bool live, int ahead);
};

//! Passes on each message that arrives at `port`. A std::invalid_argument counts as malformed.
//! Any other exception ends the flowgraph.
class message_sink : virtual public block
{
public:
    using sptr = std::shared_ptr<message_sink>;
    using handler = std::function<void(const pmt::pmt_t&)>;

    /*!
     * \param callback is called with each message, in order
     * \param port the name of the input port
     */
    static sptr make(const handler& callback, const std::string& port = "in");
};

} // namespace gr::coop
