// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Time.hpp>
#include <numeric>
#include <stdexcept>

namespace gr::coop::soapy {

inline void require_success(const std::string& action, int result)
{
    if (result < 0)
        throw std::runtime_error("the radio failed to " + action + ": " +
                                 SoapySDR::errToStr(result));
}

//! One direction of a device, from its setup to its closing.
class stream
{
public:
    stream(SoapySDR::Device& device, int direction, std::size_t count, const std::string& args)
        : d_device(device)
    {
        std::vector<std::size_t> channels(count);
        std::iota(channels.begin(), channels.end(), 0);
        d_handle = device.setupStream(direction, SOAPY_SDR_CF32, channels,
                                      SoapySDR::KwargsFromString(args));
    }
    ~stream()
    {
        try {
            d_device.deactivateStream(d_handle);
            d_device.closeStream(d_handle);
        } catch (const std::runtime_error&) { // it was unplugged, which its driver has logged
        }
    }
    stream(const stream&) = delete;
    stream& operator=(const stream&) = delete;

    void activate() { require_success("start", d_device.activateStream(d_handle)); }
    SoapySDR::Device& device() const { return d_device; }
    SoapySDR::Stream* handle() const { return d_handle; }

private:
    SoapySDR::Device& d_device;
    SoapySDR::Stream* d_handle;
};

/*!
 * Undoes a driver's conversion from its radio's sample counter to nanoseconds. A tick is one
 * sample, and tick 0 is the first that was received.
 */
struct tick_scale {
    //! The driver's. SoapyLMS7 takes the rate that was asked for, not the one that it has set.
    double rate = 1;
    long long origin_ns = 0;

    std::int64_t tick_at(long long ns) const
    {
        return SoapySDR::timeNsToTicks(ns - origin_ns, rate);
    }
    long long ns_at(std::int64_t tick) const
    {
        return origin_ns + SoapySDR::ticksToTimeNs(tick, rate);
    }
};

} // namespace gr::coop::soapy
