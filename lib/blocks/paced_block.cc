// SPDX-License-Identifier: GPL-3.0-or-later
#include "paced_block.h"

#include "failures.h"
#include <bit>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <thread>
#include <utility>

namespace gr::coop {
namespace {

using namespace std::chrono_literals;

//! Only a publisher that does not pause can fill a queue this far.
constexpr std::size_t flooded_queue = 8192;

pmt::pmt_t system_port() { return pmt::intern("system"); }
pmt::pmt_t system_message(const char* name)
{
    return pmt::cons(pmt::intern(name), pmt::from_long(1));
}

} // namespace

gr::io_signature::sptr sample_stream()
{
    return gr::io_signature::make(1, 1, sizeof(gr_complex));
}
gr::io_signature::sptr no_stream() { return gr::io_signature::make(0, 0, 0); }

paced_block::outlet::outlet(paced_block& owner, const std::string& name)
    : d_owner(owner), d_name(pmt::intern(name))
{
    owner.message_port_register_out(d_name);
}

void paced_block::outlet::find_subscribers()
{
    d_subscribers.clear();
    for (auto rest = d_owner.message_subscribers(d_name); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto target = std::dynamic_pointer_cast<gr::block>(
            global_block_registry.block_lookup(pmt::caar(rest)));
        if (!target || !target->detail())
            continue;
        auto* ours = dynamic_cast<paced_block*>(target.get());
        d_subscribers.push_back({target, ours, pmt::cdar(rest), pmt::car(rest)});
        if (ours != nullptr)
            ours->expect_publisher(pmt::cdar(rest), d_owner);
    }
}

void paced_block::outlet::forget_subscribers()
{
    for (const subscriber& to : std::exchange(d_subscribers, {}))
        d_owner.message_port_unsub(d_name, to.subscription);
}

bool paced_block::outlet::subscriber::running() const
{
    if (target->detail()->done())
        return false;
    // The scheduler leaves a block without streams unmarked when it ends.
    return target->detail()->noutputs() > 0 || !target->finished();
}

bool paced_block::outlet::heard() const
{
    return std::ranges::any_of(d_subscribers, &subscriber::running);
}

void paced_block::outlet::publish(const pmt::pmt_t& message)
{
    for (subscriber& to : d_subscribers) {
        if (to.backlog() < d_longest_queue)
            to.stuck = false;
        else if (!wait_for_room(to))
            continue;
        to.target->_post(to.port, message);
    }
}

bool paced_block::outlet::wait_for_room(subscriber& to)
{
    const bool patient = d_never_drop || to.ours != nullptr;
    while (!to.stuck) {
        const std::size_t before = to.backlog();
        const auto roomy = [&] { return to.backlog() <= d_longest_queue / 2 || !to.running(); };
        if (d_owner.wait_until(roomy, patience) || d_owner.stopping())
            return to.running();
        to.stuck = !patient && to.backlog() >= before;
    }
    d_owner.count_dropped(to.target->alias() + " takes no messages");
    return false;
}

paced_block::paced_block()
{
    set_msg_handler(system_port(), [this](const auto& message) { on_system_message(message); });
}

paced_block::outlet& paced_block::add_outlet(const std::string& name)
{
    return d_outlets.emplace_back(*this, name);
}

pmt::pmt_t paced_block::add_inlet(const std::string& name, const handler& handle)
{
    auto port = pmt::intern(name);
    message_port_register_in(port);
    d_inlets.push_back({port, handle, {}});
    if (handle)
        set_msg_handler(port, [this, port, handle](const pmt::pmt_t& message) {
            handle_safely(port, handle, message);
            // The scheduler would first empty the queue, however long that takes.
            boost::this_thread::interruption_point();
        });
    return port;
}

bool paced_block::take(const pmt::pmt_t& port, const handler& handle)
{
    const pmt::pmt_t message = delete_head_nowait(port);
    if (message)
        handle_safely(port, handle, message);
    return message != nullptr;
}

void paced_block::handle_now(const pmt::pmt_t& port, const pmt::pmt_t& message)
{
    handle_safely(port, std::ranges::find(d_inlets, port, &inlet::port)->handle, message);
}

void paced_block::drain(const pmt::pmt_t& port)
{
    const handler& handle = std::ranges::find(d_inlets, port, &inlet::port)->handle;
    while (handle && !stopping() && take(port, handle)) {
    }
}

void paced_block::handle_safely(const pmt::pmt_t& port,
                                const handler& handle,
                                const pmt::pmt_t& message)
{
    if (d_abandoned)
        return;
    if (nmsgs(port) > flooded_queue) {
        count_dropped("messages arrive faster than they can be handled");
        return;
    }
    try {
        handle(message);
    } catch (const std::logic_error& error) { // pmt's exceptions are among these
        count_malformed(error.what());
    } catch (const std::exception& error) {
        d_logger->d_logger->error("{}", error.what());
        failures::end_flowgraph(error.what());
    }
}

/*
 * Disconnecting a hierarchical block's port leaves its parts' subscriptions in place. GNU Radio
 * calls this before each start or unlock, and then subscribes again all that is connected.
 */
bool paced_block::check_topology(int /*inputs*/, int /*outputs*/)
{
    for (outlet& port : d_outlets)
        port.forget_subscribers();
    return true;
}

bool paced_block::start()
{
    d_stopped = d_abandoned = false;
    d_dones = 0;
    for (outlet& port : d_outlets)
        port.find_subscribers();
    on_new_stream();
    failures::watch(*this, [this] {
        d_stopped = d_abandoned = true;
        _post(system_port(), system_message("abandon"));
    });
    return true;
}

bool paced_block::stop()
{
    d_stopped = true;
    failures::unwatch(*this);
    const std::scoped_lock lock(d_publishers_mutex);
    for (inlet& port : d_inlets)
        port.publishers.clear();
    return true;
}

//! Called from a publisher's start(). No block runs until all have started.
void paced_block::expect_publisher(const pmt::pmt_t& port, const paced_block& publisher)
{
    const std::scoped_lock lock(d_publishers_mutex);
    for (inlet& candidate : d_inlets)
        if (candidate.port == port)
            candidate.publishers.push_back(&publisher);
    while (delete_head_nowait(system_port())) { // a "done" from the last run
    }
}

//! Other publishers cannot be counted: a port with none of ours is taken to have one.
int paced_block::expected_dones()
{
    const std::scoped_lock lock(d_publishers_mutex);
    int count = 0;
    for (const inlet& port : d_inlets)
        count += std::max(static_cast<int>(port.publishers.size()), 1);
    return count;
}

paced_block::next_message paced_block::next_message_at(const pmt::pmt_t& port)
{
    const std::scoped_lock lock(d_publishers_mutex);
    const auto& publishers = std::ranges::find(d_inlets, port, &inlet::port)->publishers;
    next_message slowest = publishers.empty() ? next_message::unknown : next_message::prompt;
    for (const paced_block* publisher : publishers)
        slowest = std::max(slowest, publisher->d_next_message.load());
    return slowest;
}

void paced_block::call_when_running() { _post(system_port(), system_message("running")); }

void paced_block::on_system_message(const pmt::pmt_t& message)
{
    if (d_abandoned) {
        failures::announce_end(*this);
        throw boost::thread_interrupted(); // the scheduler's way to end a thread quietly
    }
    if (pmt::equal(message, system_message("running"))) {
        on_running();
    } else if (!pmt::equal(message, system_message("abandon")) &&
               ++d_dones == expected_dones()) {
        for (const inlet& port : d_inlets)
            drain(port.port);
        if (!stopping())
            on_inputs_ended();
    }
}

void paced_block::end() { system_handler(system_message("done")); }

bool paced_block::stream_ends_after(int seen)
{
    for (int port = 0; port < detail()->ninputs(); ++port) {
        const auto input = detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->done() && input->items_available() <= seen)
            return true;
    }
    return false;
}

bool paced_block::stopping() const
{
    return d_stopped || boost::this_thread::interruption_requested();
}

bool paced_block::wait_until(const std::function<bool()>& ready,
                             std::chrono::seconds limit) const
{
    const auto begun = std::chrono::steady_clock::now();
    for (auto pause = 250us; !ready(); pause = std::min(2 * pause, 4000us)) {
        const auto waited = std::chrono::steady_clock::now() - begun;
        if (stopping() || std::chrono::floor<std::chrono::seconds>(waited) >= limit)
            return false;
        std::this_thread::sleep_for(pause);
    }
    return true;
}

void paced_block::count_dropped(const std::string& reason)
{
    log_sparingly(++d_dropped, "dropped a message: " + reason);
}

void paced_block::count_malformed(const std::string& reason)
{
    log_sparingly(++d_malformed, "ignored a message: " + reason);
}

void paced_block::log_sparingly(std::uint64_t count, const std::string& text)
{
    // Straight to spdlog. In C++20, GNU Radio 3.10.5's wrapper compiles only without
    // arguments, and 3.10.12's only with a constant format.
    if (std::has_single_bit(count))
        d_logger->d_logger->warn("{} ({} so far)", text, count);
}

} // namespace gr::coop
