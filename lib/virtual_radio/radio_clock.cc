// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/radio_clock.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <dirent.h>
#include <memory>

namespace gr::coop::virtual_radio {
namespace {

using namespace std::chrono_literals;

//! Seconds that a radio may be ahead of the slowest. Having waited, it is half as far ahead.
constexpr double longest_lead = 0.06;
constexpr double silence_before_pacing = 1;
constexpr auto watch_interval = 50ms;
//! Half a second. GNU Radio rests for 250 ms after a source has timed out.
constexpr int idle_looks_of_neglect = 10;
//! Processor seconds, after which a host is taken to be busy with something else.
constexpr double longest_work = 2;
constexpr double longest_work_on_samples = 0.25;

double processor_time() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

bool other_threads_sleep()
{
    const std::unique_ptr<DIR, int (*)(DIR*)> threads(opendir("/proc/self/task"), closedir);
    const std::string own = std::to_string(gettid());
    while (const dirent* entry = threads ? readdir(threads.get()) : nullptr) {
        const std::string id = entry->d_name;
        if (id[0] == '.' || id == own)
            continue;
        std::string stat(64, ' '); // "id (name) state ..."
        const int file = openat(dirfd(threads.get()), (id + "/stat").c_str(), O_RDONLY);
        const bool sleeps =
            read(file, stat.data(), stat.size()) > 0 && stat[stat.rfind(')') + 2] == 'S';
        close(file);
        if (!sleeps)
            return false;
    }
    return true;
}

} // namespace

bool host_is_idle()
{
    // A thread can wake one that the first scan has already passed.
    const bool at_first = other_threads_sleep();
    return at_first && other_threads_sleep();
}

radio_clock::use::use(radio_clock& clock) : d_clock(clock)
{
    const std::lock_guard lock(clock.d_use_mutex);
    ++clock.d_uses;
    if (clock.d_own.state != presence::present)
        clock.join();
}

radio_clock::use::~use()
{
    const std::lock_guard lock(d_clock.d_use_mutex);
    --d_clock.d_uses;
    ++d_clock.d_uses_ended;
}

radio_clock::radio_clock(timeline& shared, int index, bool paced)
    : d_timeline(shared), d_own(shared[index]), d_index(index), d_paced(paced),
      d_lookahead(INFINITY)
{
    if (!shared.lock(index))
        throw std::runtime_error("another process has this virtual radio open");
    d_own.receives = d_own.transmits = false;
    if (d_own.state == presence::awaited)
        shared.set_presence(index, presence::opening);
    else if (d_own.state != presence::absent) // its last user died
        shared.set_presence(index, presence::absent);
}

radio_clock::~radio_clock()
{
    stop_watching();
    if (d_own.state != presence::absent)
        d_timeline.set_presence(d_index, presence::absent);
}

void radio_clock::watch(std::function<void()> on_neglect)
{
    d_watcher =
        std::thread([this, action = std::move(on_neglect)] { look_for_neglect(action); });
}

void radio_clock::stop_watching()
{
    {
        const std::lock_guard lock(d_use_mutex);
        d_closing = true;
    }
    d_closed.notify_all();
    if (d_watcher.joinable())
        d_watcher.join();
}

void radio_clock::look_for_neglect(const std::function<void()>& on_neglect)
{
    std::unique_lock lock(d_use_mutex);
    std::uint64_t uses_seen = 0;
    int idle_looks = 0;
    double work_began = 0;
    while (!d_closed.wait_for(lock, watch_interval, [this] { return d_closing; })) {
        d_own.heartbeat = wall_time();
        if (d_uses > 0 || d_uses_ended != uses_seen || d_own.state != presence::present) {
            uses_seen = d_uses_ended;
            idle_looks = 0;
            work_began = processor_time();
            continue;
        }
        idle_looks += host_is_idle() ? 1 : 0;
        if (idle_looks >= idle_looks_of_neglect ||
            processor_time() > work_began + longest_work) {
            on_neglect();
            d_timeline.set_presence(d_index, presence::absent);
        }
    }
}

void radio_clock::join()
{
    const std::lock_guard lock(d_time_mutex);
    if (d_own.state == presence::absent) {
        // A receiver advances before it looks at the promises. So it either sees this one, or
        // its time is in the second front.
        const double before = d_timeline.front();
        d_own.promise = 0;
        d_timeline.set_presence(d_index, presence::present);
        d_own.now = std::max(before, d_timeline.front());
    }
    d_own.state = presence::present;
    publish();
}

void radio_clock::publish()
{
    // Until it streams, nobody knows whether an awaited radio will send.
    d_own.promise = d_own.now + (d_own.state == presence::opening ? 0 : d_lookahead);
    d_timeline.announce();
}

double radio_clock::now() const
{
    return d_own.state == presence::absent && d_uses == 0 ? d_timeline.front()
                                                          : d_own.now.load();
}

void radio_clock::advance_to(double time)
{
    const std::lock_guard lock(d_time_mutex);
    if (time <= d_own.now)
        return;
    d_own.now = time;
    publish();
}

void radio_clock::set_lookahead(double seconds)
{
    const std::lock_guard lock(d_time_mutex);
    d_lookahead = seconds;
    if (d_own.state == presence::present)
        publish();
}

bool radio_clock::others_reached(double time) const
{
    for (int index = 0; index < timeline::most_radios; ++index) {
        const radio_state& other = d_timeline[index];
        if (index != d_index && other.state != presence::absent && other.now < time)
            return false;
    }
    return true;
}

bool radio_clock::keep_pace()
{
    if (d_paced)
        follow_wall_clock();
    const double time = d_own.now;
    return others_reached(time - longest_lead) ||
           d_timeline.wait_until([&] { return others_reached(time - longest_lead / 2); });
}

void radio_clock::follow_wall_clock()
{
    std::unique_lock lock(d_time_mutex);
    const double time = d_own.now;
    const bool is_alone = others_reached(INFINITY);
    const bool is_silent = time > d_timeline.last_sound() + silence_before_pacing;
    const double step = std::min(time - d_paced_until, silence_before_pacing);
    const double wall = wall_time();
    d_paced_until = time;
    d_due = is_alone || is_silent ? std::max(d_due + step, wall - longest_lead) : wall;
    const std::chrono::duration<double> early(d_due - wall);
    lock.unlock();
    if (early > 10ms) // fewer, longer sleeps cost less
        std::this_thread::sleep_for(early);
}

bool radio_clock::wait_for_host(const std::function<bool()>& is_done)
{
    const double began = wall_time();
    const double work_began = processor_time();
    for (auto pause = 50us; !(is_done() && host_is_idle());
         pause = std::min(2 * pause, 1000us)) {
        if (processor_time() > work_began + longest_work_on_samples)
            return true;
        if (wall_time() > began + 1)
            return false;
        std::this_thread::sleep_for(pause);
    }
    return true;
}

} // namespace gr::coop::virtual_radio
