// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/timeline.h"
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::coop::virtual_radio {

//! No other thread of this process has work.
bool host_is_idle();

/*!
 * One radio's part in virtual time.
 *
 * A radio is present from its first use of a stream. Time then waits for its host, so that a
 * host's latency is what the device states and not what a busy machine makes it. If the host
 * stops using the radio, time goes on without it, and its next use finds that time has jumped.
 */
class radio_clock
{
public:
    //! Lasts for one call of the host's.
    class use
    {
    public:
        explicit use(radio_clock& clock);
        ~use();
        use(const use&) = delete;
        use& operator=(const use&) = delete;

    private:
        radio_clock& d_clock;
    };

    //! If `paced`, time keeps to the wall clock while the air is silent or the radio alone.
    radio_clock(timeline& shared, int index, bool paced);
    ~radio_clock();

    //! Calls `on_neglect`, from a thread of its own, before time goes on without the radio.
    void watch(std::function<void()> on_neglect);
    void stop_watching();

    double now() const;
    void advance_to(double time);
    //! The radio can send no sooner than this after now(). Infinite if it never sends.
    void set_lookahead(double seconds);

    //! Waits for slower radios, and for the wall clock. False after a second.
    bool keep_pace();
    //! Waits until the host has done its work, and `is_done`. False after a second.
    bool wait_for_host(const std::function<bool()>& is_done);

private:
    void join();
    void publish();
    void look_for_neglect(const std::function<void()>& on_neglect);
    bool others_reached(double time) const;
    void follow_wall_clock();

    timeline& d_timeline;
    radio_state& d_own;
    int d_index;
    bool d_paced;
    std::mutex d_time_mutex; //!< for writing d_own's times, and the next three
    double d_lookahead;
    double d_paced_until = 0; //!< virtual time...
    double d_due = 0;         //!< ...and the wall time that belongs to it

    std::mutex d_use_mutex;
    std::condition_variable d_closed;
    std::atomic<int> d_uses = 0;
    std::uint64_t d_uses_ended = 0;
    bool d_closing = false;
    std::thread d_watcher;
};

} // namespace gr::coop::virtual_radio
