// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/devices/duplex_radio.h"

#include <algorithm>
#include <utility>

namespace gr::coop::virtual_radio {
namespace {

constexpr double shortest_queue = 0.004; // seconds
constexpr double blocked_step = 0.001;

} // namespace

void duplex_radio::listen_from(double time)
{
    d_heard_until = time;
    d_heard.front().clear();
    d_taken = 0;
}

double duplex_radio::next_heard() const
{
    const size_t left = d_heard.front().size() - d_taken;
    return d_heard_until - static_cast<double>(left) / true_rate(SOAPY_SDR_RX);
}

bool duplex_radio::lost_samples()
{
    const double held = static_cast<double>(queue_size(SOAPY_SDR_RX)) / true_rate(SOAPY_SDR_RX);
    const bool was_not_read = d_time.now() > d_heard_until + std::max(held, shortest_queue);
    if (!was_not_read && d_heard_until < d_overflow_at)
        return false;
    log("overflow", d_heard_until);
    if (!was_not_read)
        d_overflow_at = INFINITY;
    listen_from(
        resumes_at(was_not_read ? d_time.now() : d_heard_until + number("overflow_for", 0.01)));
    return true;
}

bool duplex_radio::fill()
{
    const size_t count = transfer_size();
    const double end = d_heard_until + static_cast<double>(count) / true_rate(SOAPY_SDR_RX);
    d_reading = true;
    const bool is_known = listen_until(end);
    d_reading = false;
    if (!is_known)
        return false;
    for (size_t channel = 0; channel < d_side[SOAPY_SDR_RX].channels; ++channel) {
        d_heard[channel].resize(count);
        receive(d_heard_until, d_heard[channel], static_cast<int>(channel));
    }
    d_heard_until = end;
    d_taken = 0;
    return true;
}

size_t duplex_radio::take(void* const* buffers, size_t offset, size_t count)
{
    count = std::min(count, d_heard.front().size() - d_taken);
    for (size_t channel = 0; channel < d_side[SOAPY_SDR_RX].channels; ++channel)
        std::copy_n(&d_heard[channel][d_taken], count,
                    static_cast<sample*>(buffers[channel]) + offset);
    d_taken += count;
    return count;
}

const_samples duplex_radio::first_channel(const void* const* buffers, size_t count)
{
    if (d_side[SOAPY_SDR_TX].channels > 1 &&
        !is_silent({static_cast<const sample*>(buffers[1]), count}))
        log("misuse: the second channel sends", d_time.now());
    return {static_cast<const sample*>(buffers[0]), count};
}

bool duplex_radio::send_at_once(const_samples samples)
{
    if (d_side[SOAPY_SDR_RX].active)
        log("misuse: a relay's samples have no time", d_time.now());
    const bool ran_dry = std::exchange(d_ran_dry, false);
    if (ran_dry)
        log("underflow", d_time.now());
    d_queue.emplace_back(samples.begin(), samples.end());
    d_queued += samples.size();
    while (d_queued - d_queue.front().size() >= queue_size(SOAPY_SDR_TX))
        send_oldest();
    return ran_dry;
}

void duplex_radio::send_oldest()
{
    const const_samples oldest = d_queue.front();
    const double start = d_time.now();
    transmit(start, oldest.first(unless_dry(start, oldest)));
    d_time.advance_to(start + static_cast<double>(oldest.size()) / true_rate(SOAPY_SDR_TX));
    d_queued -= oldest.size();
    d_queue.pop_front();
}

void duplex_radio::run_dry()
{
    d_ran_dry = !d_queue.empty();
    while (!d_queue.empty())
        send_oldest();
}

bool duplex_radio::wait_for_room()
{
    const auto has_room = [this] {
        while (!d_waiting.empty() && d_waiting.front().first <= d_time.now())
            d_waiting.pop_front();
        size_t waiting = 0;
        for (const auto& [end, count] : d_waiting)
            waiting += count;
        return waiting < queue_size(SOAPY_SDR_TX);
    };
    for (const double deadline = wall_time() + 1; !has_room();) {
        if (wall_time() > deadline)
            return false;
        // Reading moves time on. If the blocked sender keeps the host from reading, this must.
        if (!d_reading && host_is_idle() && !d_reading && d_time.keep_pace())
            d_time.advance_to(d_time.now() + blocked_step);
        else
            std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    return true;
}

void duplex_radio::send_at(double start, const_samples samples)
{
    const double end = start + static_cast<double>(samples.size()) / true_rate(SOAPY_SDR_TX);
    d_waiting.emplace_back(end, samples.size());
    transmit(start, samples);
    if (!is_silent(samples))
        d_sounds_until = end;
    d_last_written = wall_time();
}

void duplex_radio::discard_unsent()
{
    // Virtual time has stopped with the receiver, so the host's own clock has to do.
    const bool all_sent = d_sounds_until <= earliest() + wall_time() - d_last_written &&
                          std::all_of(d_queue.begin(), d_queue.end(), is_silent);
    if (!all_sent)
        log("discarded", d_time.now());
    d_queue.clear();
    d_waiting.clear();
    d_queued = 0;
    d_ran_dry = false;
    d_sounds_until = 0;
}

} // namespace gr::coop::virtual_radio
