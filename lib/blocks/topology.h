// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <set>

// How the blocks of a running flowgraph are connected. GNU Radio gives a block no way to its
// top block, so these follow its buffers and subscriptions.
namespace gr::coop::topology {

using block_set = std::set<gr::block*>;

//! The blocks that streams and messages join to `origin`, itself included. A message's
//! publisher cannot be found from its subscriber, so the search also starts from `known`.
block_set connected_to(gr::block& origin, const block_set& known);

//! The blocks at which the stream of `origin` meets a branch that left it upstream, and those
//! after them.
block_set after_parallel_branch(gr::block& origin);

} // namespace gr::coop::topology
