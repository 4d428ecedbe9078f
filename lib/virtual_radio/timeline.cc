// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/timeline.h"

#include <algorithm>
#include <chrono>
#include <climits>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>

namespace gr::coop::virtual_radio {
namespace {

constexpr double longest_wait = 1; // seconds
constexpr timespec check_interval{0, 20'000'000};
constexpr double longest_coma = 5; // seconds without a heartbeat: its process was suspended

//! The kernel frees such a lock when its process ends, however that happens.
flock lock_on(int radio)
{
    flock range{};
    range.l_type = F_WRLCK;
    range.l_start = radio;
    range.l_len = 1;
    return range;
}

} // namespace

double wall_time()
{
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

timeline::timeline(const std::string& folder) : d_file(folder + "/time")
{
    errno = posix_fallocate(d_file.descriptor(), 0, sizeof(contents));
    d_file.check(errno == 0);
    void* mapped = mmap(nullptr, sizeof(contents), PROT_READ | PROT_WRITE, MAP_SHARED,
                        d_file.descriptor(), 0);
    d_file.check(mapped != MAP_FAILED);
    d_shared = static_cast<contents*>(mapped);
}

timeline::~timeline() { munmap(d_shared, sizeof(contents)); }

bool timeline::lock(int radio)
{
    flock range = lock_on(radio);
    if (fcntl(d_file.descriptor(), F_OFD_SETLK, &range) != 0)
        return false;
    d_locked = radio;
    return true;
}

void timeline::set_presence(int radio, presence state)
{
    (*this)[radio].heartbeat = wall_time();
    (*this)[radio].state = state;
    announce();
}

double timeline::front() const
{
    double latest = 0;
    bool deserted = d_shared->last_change > 0;
    for (const radio_state& radio : d_shared->radios) {
        latest = std::max<double>(latest, radio.now);
        deserted = deserted && radio.state == presence::absent;
    }
    return latest + (deserted ? std::max(0.0, wall_time() - d_shared->last_change) : 0);
}

void timeline::announce()
{
    d_shared->last_change = wall_time();
    ++d_shared->changes;
    if (d_shared->waiters > 0)
        syscall(SYS_futex, &d_shared->changes, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

bool timeline::wait_until(const std::function<bool()>& ready)
{
    const double began = wall_time();
    for (double checked = began;;) {
        const std::uint32_t seen = d_shared->changes;
        if (ready())
            return true;
        ++d_shared->waiters;
        syscall(SYS_futex, &d_shared->changes, FUTEX_WAIT, seen, &check_interval, nullptr, 0);
        --d_shared->waiters;
        if (const double now = wall_time(); now > checked + check_interval.tv_nsec * 1e-9) {
            checked = now;
            drop_the_dead();
            if (now > began + longest_wait)
                return ready();
        }
    }
}

void timeline::drop_the_dead()
{
    for (int index = 0; index < most_radios; ++index) {
        const radio_state& radio = (*this)[index];
        if (index == d_locked || radio.state < presence::opening)
            continue;
        flock range = lock_on(index);
        d_file.check(fcntl(d_file.descriptor(), F_OFD_GETLK, &range) == 0);
        if (range.l_type == F_UNLCK || wall_time() > radio.heartbeat + longest_coma)
            set_presence(index, presence::absent);
    }
}

} // namespace gr::coop::virtual_radio
