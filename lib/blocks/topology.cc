// SPDX-License-Identifier: GPL-3.0-or-later
#include "topology.h"

#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

namespace gr::coop::topology {
namespace {

block_set writers_to(gr::block& block)
{
    block_set found;
    const auto detail = block.detail();
    for (int port = 0; detail && port < detail->ninputs(); ++port)
        if (const auto reader = detail->input(port))
            found.insert(reader->buffer()->link().get());
    return found;
}

block_set readers_of(gr::block& block)
{
    block_set found;
    const auto detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); ++port)
        for (std::size_t i = 0; i < detail->output(port)->nreaders(); ++i)
            found.insert(detail->output(port)->reader(i)->link().get());
    return found;
}

block_set subscribers_of(gr::block& block)
{
    block_set found;
    const pmt::pmt_t ports = block.message_ports_out();
    for (std::size_t i = 0; i < pmt::length(ports); ++i)
        for (auto rest = block.message_subscribers(pmt::vector_ref(ports, i));
             pmt::is_pair(rest); rest = pmt::cdr(rest))
            found.insert(dynamic_cast<gr::block*>(
                global_block_registry.block_lookup(pmt::caar(rest)).get()));
    found.erase(nullptr);
    return found;
}

block_set neighbours_of(gr::block& block)
{
    block_set found = writers_to(block);
    found.merge(readers_of(block));
    found.merge(subscribers_of(block));
    return found;
}

//! `found`, and all that any number of steps to `next(block)` lead to.
template <class Next>
block_set reached_from(block_set found, Next next)
{
    for (std::vector<gr::block*> open(found.begin(), found.end()); !open.empty();) {
        gr::block* block = open.back();
        open.pop_back();
        for (gr::block* other : next(*block))
            if (found.insert(other).second)
                open.push_back(other);
    }
    return found;
}

} // namespace

block_set connected_to(gr::block& origin, const block_set& known)
{
    block_set seeds = known;
    seeds.insert(&origin);
    std::map<gr::block*, block_set> edges;
    for (gr::block* block : reached_from(seeds, neighbours_of))
        for (gr::block* other : neighbours_of(*block)) {
            edges[block].insert(other);
            edges[other].insert(block);
        }
    return reached_from({&origin}, [&](gr::block& block) { return edges[&block]; });
}

block_set after_parallel_branch(gr::block& origin)
{
    const block_set beside =
        reached_from(reached_from(writers_to(origin), writers_to), [&](gr::block& block) {
            return &block == &origin ? block_set() : readers_of(block);
        });
    block_set after = reached_from(readers_of(origin), readers_of);
    std::erase_if(after, [&](gr::block* block) { return !beside.contains(block); });
    return after;
}

} // namespace gr::coop::topology
