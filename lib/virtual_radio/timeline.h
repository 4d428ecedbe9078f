// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/shared_file.h"
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>

namespace gr::coop::virtual_radio {

enum class presence : int {
    absent,  //!< time passes without it
    awaited, //!< not yet opened, but time waits for it
    opening, //!< was awaited, and has yet to stream
    present,
};

//! What a radio tells the others. Times are in true seconds. All zeros is an absent radio.
struct radio_state {
    std::atomic<presence> state;
    std::atomic<double> now;
    std::atomic<double> promise;   //!< it will add no transmission before this
    std::atomic<double> heartbeat; //!< by wall_time()
    std::atomic<bool> receives, transmits;
    std::atomic<std::int64_t> oldest, written; //!< bytes; see transmission_log
};

//! Seconds on a clock that all processes share.
double wall_time();

//! The virtual time that the radios of several processes share, through one mapped file.
class timeline
{
public:
    static constexpr int most_radios = 32;

    explicit timeline(const std::string& folder);
    ~timeline();

    radio_state& operator[](int radio) const { return d_shared->radios.at(radio); }

    //! Takes the radio for this object's life. False if another has it.
    bool lock(int radio);
    void set_presence(int radio, presence state);
    //! The latest time that any radio has reached. With none present it follows the wall.
    double front() const;
    //! When the latest transmission ends.
    std::atomic<double>& last_sound() const { return d_shared->last_sound; }

    //! Wakes those that wait.
    void announce();
    //! False if `ready` has not come true within a second. Drops radios that have died.
    bool wait_until(const std::function<bool()>& ready);

private:
    struct contents {
        std::atomic<std::uint32_t> changes, waiters;
        std::atomic<double> last_change, last_sound;
        std::array<radio_state, most_radios> radios;
    };

    void drop_the_dead();

    shared_file d_file;
    contents* d_shared;
    int d_locked = -1;
};

} // namespace gr::coop::virtual_radio
