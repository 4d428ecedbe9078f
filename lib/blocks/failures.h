// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/block.h>

/*
 * Ends a flowgraph in which a block has thrown. GNU Radio only logs the exception and ends that
 * block's thread, so its neighbours would wait for it for ever.
 *
 * That line in the log is the only sign of a failure in a block from outside this module. It
 * is missed if the log level of the whole process is above "error".
 */
namespace gr::coop::failures {

/*!
 * From a block's start(), in its thread. If a block that is connected to it fails before
 * unwatch(), `abandon` is called in some other thread. It must not wait or log.
 */
void watch(gr::block& block, std::function<void()> abandon);
void unwatch(gr::block& block);

//! Records a failure of the calling thread's block, which ends by itself.
void record(const std::string& error);
//! Records it, and ends that block's flowgraph.
void end_flowgraph(const std::string& error);
//! Whether the calling thread has called end_flowgraph().
bool in_this_thread();

//! Every failure in this process so far, as "block: error".
std::vector<std::string> recorded();

//! What the scheduler does for a block that is done: its neighbours then end too.
void announce_end(gr::block& block);

} // namespace gr::coop::failures
