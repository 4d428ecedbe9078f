// SPDX-License-Identifier: GPL-3.0-or-later
#include "failures.h"

#include "topology.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/coop/block.h>
#include <spdlog/details/null_mutex.h>
#include <spdlog/sinks/base_sink.h>

namespace gr::coop::failures {
namespace {

struct process_state {
    std::mutex mutex;
    std::map<gr::block*, std::function<void()>> watched;
    std::vector<std::string> errors;
};

thread_local gr::block* block_of_thread = nullptr;
thread_local bool thread_has_failed = false;

process_state& state();

void add_error(const std::string& block, const std::string& error)
{
    const std::scoped_lock lock(state().mutex);
    state().errors.push_back(block + ": " + error);
}

//! Returns whether there were any.
bool abandon_connected(gr::block& failed)
{
    const std::scoped_lock lock(state().mutex);
    topology::block_set running;
    for (const auto& entry : state().watched)
        running.insert(entry.first);
    bool any = false;
    for (gr::block* block : topology::connected_to(failed, running))
        if (running.contains(block)) {
            state().watched.at(block)();
            any = true;
        }
    return any;
}

//! The registry knows a block by its name and a number that is at most its unique id.
gr::block_sptr find_block(const std::string& name, long unique_id)
{
    for (long number = 0; number <= unique_id; ++number) {
        try {
            const auto block =
                global_block_registry.block_lookup(pmt::intern(name + std::to_string(number)));
            if (block->unique_id() == unique_id)
                return std::dynamic_pointer_cast<gr::block>(block);
        } catch (const std::exception&) { // that number is free
            continue;
        }
    }
    return nullptr;
}

//! Reads "ERROR thread[...: <block NAME(ID)>]: ERROR", in the thread that has ended.
void on_thread_error(const std::string& line)
{
    constexpr std::string_view before_name = "<block ";
    constexpr std::string_view before_error = ")>]: ";
    const std::size_t begin = line.find(before_name);
    const std::size_t end = line.find(before_error, begin);
    if (end == std::string::npos)
        return;
    const std::size_t name = begin + before_name.size();
    const std::size_t id = line.rfind('(', end) + 1;
    const std::string block_name = line.substr(name, id - 1 - name);
    const gr::block_sptr block = find_block(block_name, std::stol(line.substr(id)));
    add_error(block_name, line.substr(end + before_error.size()));
    // A flowgraph without any block of this module is left as GNU Radio leaves it.
    if (block && (abandon_connected(*block) || dynamic_cast<coop::block*>(block.get())))
        announce_end(*block);
}

class log_reader : public spdlog::sinks::base_sink<spdlog::details::null_mutex>
{
    void sink_it_(const spdlog::details::log_msg& message) override
    {
        const std::string_view logger(message.logger_name.data(), message.logger_name.size());
        if (logger.starts_with("thread_body_wrapper"))
            on_thread_error({message.payload.data(), message.payload.size()});
    }
    void flush_() override {}
};

process_state& state()
{
    // Never destroyed, because blocks may still run while the process exits.
    static auto& shared = *new process_state;
    return shared;
}

void read_the_log()
{
    static std::once_flag once;
    std::call_once(once, [] {
        gr::logging::singleton().add_default_sink(std::make_shared<log_reader>());
    });
}

} // namespace

void watch(gr::block& block, std::function<void()> abandon)
{
    read_the_log();
    block_of_thread = &block;
    const std::scoped_lock lock(state().mutex);
    state().watched[&block] = std::move(abandon);
}

void unwatch(gr::block& block)
{
    block_of_thread = nullptr;
    const std::scoped_lock lock(state().mutex);
    state().watched.erase(&block);
}

void record(const std::string& error)
{
    add_error(block_of_thread != nullptr ? block_of_thread->name() : "a block", error);
}

void end_flowgraph(const std::string& error)
{
    record(error);
    if (block_of_thread == nullptr)
        return;
    thread_has_failed = true;
    abandon_connected(*block_of_thread);
}

bool in_this_thread() { return thread_has_failed; }

std::vector<std::string> recorded()
{
    read_the_log();
    const std::scoped_lock lock(state().mutex);
    return state().errors;
}

void announce_end(gr::block& block)
{
    const auto detail = block.detail();
    detail->set_done(true);
    detail->d_tpb.notify_neighbors(detail.get());
    block.notify_msg_neighbors();
}

} // namespace gr::coop::failures
