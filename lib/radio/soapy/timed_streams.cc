// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/soapy/timed_streams.h"

#include <thread>

namespace gr::coop::soapy {
namespace {

constexpr long read_timeout_us = 100'000;
constexpr double longest_wait_in_radio = 0.25; // seconds
constexpr double filters_delay = 0.005;        // seconds; more than any radio's

} // namespace

template <class Work>
auto timed_streams::guarded(Work work)
{
    try {
        if (const std::lock_guard lock(d_failure_mutex); d_failure)
            std::rethrow_exception(d_failure);
        return work();
    } catch (const std::exception&) {
        const std::lock_guard lock(d_failure_mutex);
        d_failure = std::current_exception();
        throw;
    }
}

timed_streams::timed_streams(const std::string& address, receiving_setup setup)
    : d_device(SoapySDR::Device::make(address),
               [](SoapySDR::Device* device) { SoapySDR::Device::unmake(device); }),
      d_receiving(std::move(setup)), d_scale{d_receiving.stamp_rate}
{
}

void timed_streams::add_sender(const sending_setup& setup, timed_sender::listener report)
{
    const std::lock_guard lock(d_mutex);
    d_sending.emplace(setup, std::move(report));
}

void timed_streams::start()
{
    const std::lock_guard lock(d_mutex);
    if (d_users++ > 0)
        return;
    d_failure = nullptr;
    d_has_origin = false;
    d_heard_until = 0;
    d_stale_left = d_receiving.stale;
    try {
        d_received.emplace(*d_device, SOAPY_SDR_RX, d_receiving.channels,
                           d_receiving.arguments);
        if (d_sending)
            d_sender.emplace(*d_device, d_sending->first, d_scale, d_sending->second);
        d_received->activate();
        if (d_sender)
            d_sender->activate();
    } catch (
        const std::exception&) { // a block that threw here would hang its flowgraph's start
        d_failure = std::current_exception();
    }
}

void timed_streams::stop()
{
    const std::lock_guard lock(d_mutex);
    if (--d_users > 0)
        return;
    try {
        if (const std::int64_t left = d_sender && !d_failure ? d_sender->finish() : 0)
            std::this_thread::sleep_for(std::chrono::duration<double>(
                static_cast<double>(left) / d_scale.rate + filters_delay));
    } catch (const std::runtime_error&) { // it was unplugged, which its driver has logged
    }
    d_sender.reset();
    d_received.reset();
}

timed_streams::reception timed_streams::read(void* const* rows)
{
    return guarded([&] {
        const reception heard = read_once(rows);
        // A sender that is writing has just shown that its burst goes on.
        if (const std::unique_lock lock(d_mutex, std::try_to_lock);
            lock && d_sender && heard.count > 0)
            d_sender->keep_up(d_heard_until);
        return heard;
    });
}

timed_streams::reception timed_streams::read_once(void* const* rows)
{
    for (;;) {
        int flags = 0;
        long long ns = 0;
        const int count = d_device->readStream(
            d_received->handle(), rows, d_receiving.read_size, flags, ns, read_timeout_us);
        if (count == SOAPY_SDR_TIMEOUT)
            return {};
        if (count == SOAPY_SDR_OVERFLOW) // the next time shows it
            continue;
        require_success("give samples", count);
        if (d_stale_left > 0) {
            d_stale_left -= count;
            continue;
        }
        if ((flags & SOAPY_SDR_HAS_TIME) == 0)
            throw std::runtime_error("the radio's samples have no timestamps");
        if (!d_has_origin) {
            d_scale.origin_ns = ns;
            d_has_origin = true;
        }
        const std::int64_t tick = d_scale.tick_at(ns);
        d_heard_until = tick + count;
        return {static_cast<std::size_t>(count), tick};
    }
}

bool timed_streams::is_near(double due)
{
    return guarded([&] {
        const double from = due - longest_wait_in_radio * d_scale.rate;
        if (!d_has_origin || static_cast<double>(d_heard_until) >= from)
            return true;
        // The receiver may have ended.
        const std::lock_guard lock(d_mutex);
        const std::int64_t now = d_sender->now();
        d_sender->keep_up(now);
        return static_cast<double>(now) >= from;
    });
}

void timed_streams::send(double due, kernel::const_samples burst)
{
    guarded([&] {
        const std::lock_guard lock(d_mutex);
        if (d_has_origin) // else no sample was ever received, and `due` means nothing
            d_sender->send(due, burst);
    });
}

} // namespace gr::coop::soapy
