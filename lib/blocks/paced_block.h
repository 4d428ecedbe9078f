// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <gnuradio/coop/block.h>
#include <list>
#include <mutex>

namespace gr::coop {

/*!
 * Adds what GNU Radio's messages lack: back-pressure, and an end that waits for every
 * publisher. The scheduler's queues have no limit, and it ends a block at the first "done".
 */
class paced_block : virtual public block
{
public:
    std::uint64_t dropped() const override { return d_dropped; }
    std::uint64_t malformed() const override { return d_malformed; }

    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;

protected:
    //! How long a block from outside this module may keep us waiting.
    static constexpr std::chrono::seconds patience{3};

    //! When a publisher's next message will come, soonest first.
    enum class next_message {
        prompt,  //!< as soon as it can be computed
        unknown, //!< its publisher may be slow, or waiting
        waiting, //!< when something outside the flowgraph happens
    };
    //! What this block's own subscribers may expect. Safe from any thread.
    void set_next_message(next_message state) { d_next_message = state; }
    //! Of the slowest publisher to `port`.
    next_message next_message_at(const pmt::pmt_t& port);

    //! A message output, for one thread at a time.
    class outlet
    {
    public:
        outlet(paced_block& owner, const std::string& name);

        bool subscribed() const { return !d_subscribers.empty(); }
        template <class Block>
        bool reaches_only() const
        {
            return std::ranges::all_of(d_subscribers, [](const subscriber& to) {
                return dynamic_cast<const Block*>(to.ours) != nullptr;
            });
        }
        //! Whether any subscriber is still running.
        bool heard() const;
        //! Waits while a subscriber's queue is long.
        void publish(const pmt::pmt_t& message);
        //! Wait for ever, even for a block from outside this module.
        void never_drop() { d_never_drop = true; }
        //! Publishing pauses at this many waiting messages, until half of them are gone.
        void set_longest_queue(std::size_t messages) { d_longest_queue = messages; }

    private:
        friend class paced_block;
        struct subscriber {
            gr::block_sptr target;
            paced_block* ours; //!< null if the target is from outside this module
            pmt::pmt_t port;
            pmt::pmt_t subscription;
            bool stuck = false;

            bool running() const;
            std::size_t backlog() const { return target->nmsgs(port); }
        };

        void find_subscribers();
        void forget_subscribers();
        bool wait_for_room(subscriber& to);

        paced_block& d_owner;
        pmt::pmt_t d_name;
        std::vector<subscriber> d_subscribers;
        bool d_never_drop = false;
        std::size_t d_longest_queue = 64;
    };

    //! It may throw std::invalid_argument or pmt::exception: the message is then malformed.
    using handler = std::function<void(const pmt::pmt_t&)>;

    paced_block();

    outlet& add_outlet(const std::string& name);
    //! Returns the port. Without a handler, messages wait in its queue for take().
    pmt::pmt_t add_inlet(const std::string& name, const handler& handle = {});

    //! Handles the oldest message that waits at `port`, and returns false if there is none.
    bool take(const pmt::pmt_t& port, const handler& handle);
    //! With the handler of `port`, in the caller's thread.
    void handle_now(const pmt::pmt_t& port, const pmt::pmt_t& message);
    //! Handles all that waits at `port` now, rather than when the scheduler would.
    void drain(const pmt::pmt_t& port);

    //! Sleeps until `ready`. Returns false if the flowgraph stops or `limit` passes first.
    bool wait_until(const std::function<bool()>& ready,
                    std::chrono::seconds limit = std::chrono::seconds::max()) const;
    bool stopping() const;

    void count_dropped(const std::string& reason);
    void count_malformed(const std::string& reason);

    //! The flowgraph starts, or is unlocked: either empties its buffers and counts from 0.
    virtual void on_new_stream() {}
    //! Called in the block's thread once all blocks have started, after call_when_running().
    virtual void on_running() {}
    void call_when_running();
    //! Every publisher has ended, and every message with a handler has been handled.
    virtual void on_inputs_ended() { end(); }
    //! Ends a block that has no stream input.
    void end();
    //! Whether a stream input has ended, with no more than `seen` items left in it.
    bool stream_ends_after(int seen);

private:
    struct inlet {
        pmt::pmt_t port;
        handler handle;
        std::vector<const paced_block*> publishers; //!< of this module, while it runs
    };

    void expect_publisher(const pmt::pmt_t& port, const paced_block& publisher);
    int expected_dones();
    void on_system_message(const pmt::pmt_t& message);
    void
    handle_safely(const pmt::pmt_t& port, const handler& handle, const pmt::pmt_t& message);
    void log_sparingly(std::uint64_t count, const std::string& text);

    std::list<outlet> d_outlets;
    std::vector<inlet> d_inlets;
    std::mutex d_publishers_mutex;
    int d_dones = 0;
    std::atomic<bool> d_stopped = false;
    std::atomic<bool> d_abandoned = false; //!< because a block of the flowgraph has failed
    std::atomic<next_message> d_next_message = next_message::unknown;
    std::atomic<std::uint64_t> d_dropped = 0;
    std::atomic<std::uint64_t> d_malformed = 0;
};

//! One stream of complex samples, or none.
gr::io_signature::sptr sample_stream();
gr::io_signature::sptr no_stream();

} // namespace gr::coop
