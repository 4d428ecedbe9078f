// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/soapy/timed_sender.h"
#include <atomic>
#include <memory>
#include <mutex>

namespace gr::coop::soapy {

struct receiving_setup {
    std::size_t channels = 1;
    std::string arguments;
    double stamp_rate = 1; //!< see tick_scale
    //! LimeSuite joins packets across a loss, under the first one's time. So this is one
    //! packet.
    std::size_t read_size = 1;
    //! Samples that may have waited in the radio since its stream was set up. They are dropped.
    std::int64_t stale = 0;
};

/*!
 * The streams of a SoapySDR radio that counts its samples, which gr-soapy cannot serve: its
 * sink passes no time, and its source does not see a loss that shows only in the timestamps.
 *
 * One thread reads and another sends. Both streams start with the first of them and stop with
 * the last, because a LimeSDR calibrates as a stream starts, and loses its queue at a stop.
 * After a failure every call but stop() throws it.
 */
class timed_streams
{
public:
    //! SoapySDR gives the device that is already open under this address, with its settings.
    timed_streams(const std::string& address, receiving_setup setup);

    const receiving_setup& receiving() const { return d_receiving; }
    //! From the next start on, until it is replaced.
    void add_sender(const sending_setup& setup, timed_sender::listener report);

    void start();
    void stop();

    struct reception {
        std::size_t count = 0; //!< 0 if none have come yet
        std::int64_t tick = 0; //!< of the first
    };
    //! Each channel's row has room for `read_size` samples.
    reception read(void* const* rows);

    //! Whether a burst may be sent yet. libbladeRF gives up on one that waits for a second.
    bool is_near(double due);
    void send(double due, kernel::const_samples burst);

private:
    template <class Work>
    auto guarded(Work work);
    reception read_once(void* const* rows);

    std::shared_ptr<SoapySDR::Device> d_device;
    receiving_setup d_receiving;
    std::optional<std::pair<sending_setup, timed_sender::listener>> d_sending;

    std::mutex d_mutex; //!< for starting, stopping and the sender, which drivers do not guard
    int d_users = 0;
    std::optional<stream> d_received;
    std::optional<timed_sender> d_sender;

    tick_scale d_scale;
    std::int64_t d_stale_left = 0;
    std::atomic<bool> d_has_origin = false;
    std::atomic<std::int64_t> d_heard_until = 0;

    std::mutex d_failure_mutex;
    std::exception_ptr d_failure;
};

} // namespace gr::coop::soapy
