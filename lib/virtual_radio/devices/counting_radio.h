// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/duplex_radio.h"
#include <SoapySDR/Time.hpp>
#include <utility>

namespace gr::coop::virtual_radio {

/*!
 * A full-duplex radio of 12 bits whose time is a count of samples, so that nothing starts
 * between two of them. With the number `stall_at`, the host stalls as it writes the first timed
 * samples that are due after that time, until 0.5 ms after they were due.
 */
class counting_radio : public duplex_radio
{
public:
    using duplex_radio::duplex_radio;

    size_t getNumChannels(int) const override { return 2; }
    bool hasHardwareTime(const std::string&) const override { return true; }

    using radio::getGainRange;
    SoapySDR::Range getGainRange(int direction, size_t channel) const override
    {
        return getGainRange(direction, channel, "");
    }
    using radio::setGain;
    void setGain(int direction, size_t channel, double gain) override
    {
        setGain(direction, channel, "", gain);
    }

protected:
    void restart_count() { d_counts_from = d_time.now(); }
    long long tick_at(double time) const
    {
        return std::llround((time - d_counts_from) * true_rate(SOAPY_SDR_RX));
    }
    double time_of(long long tick) const
    {
        return d_counts_from + static_cast<double>(tick) / true_rate(SOAPY_SDR_RX);
    }
    double resumes_at(double time) const override
    {
        const auto size = static_cast<long long>(transfer_size());
        return time_of((tick_at(time) + size - 1) / size * size);
    }

    //! When what the host writes now can leave.
    double arrival() const { return std::max<double>(earliest(), d_stalled_until); }
    //! The count while the host acts, which is before its samples have crossed USB.
    long long tick_for_host() const { return tick_at(arrival() - usb_transfer); }
    void stall_if_due(double due)
    {
        if (due >= d_stall_at) {
            d_stall_at = INFINITY;
            d_stalled_until = due + usb_transfer + stall;
            log("stall", due);
        }
    }
    //! A stall is no fault of the host's code.
    void log_late(const std::string& misuse, double time, const_samples samples)
    {
        if (!is_silent(samples))
            log(earliest() < d_stalled_until ? "damaged" : "misuse: " + misuse, time);
    }

    //! Starts a stream, which takes `seconds` unless the other direction runs.
    void start(SoapySDR::Stream* stream, double seconds)
    {
        const int direction = direction_of(stream);
        if (!d_side[1 - direction].active) {
            d_time.advance_to(d_time.now() + seconds);
            // Without a receiver it gets no times, and sends as time passes.
            if (d_timeline[d_description.index].transmits)
                d_time.set_lookahead(direction == SOAPY_SDR_TX ? 0 : latency());
        }
        side_of(stream).active = true;
    }
    //! Returns whether it ran.
    bool stop(SoapySDR::Stream* stream)
    {
        if (!side_of(stream).active.exchange(false))
            return false;
        if (direction_of(stream) == SOAPY_SDR_TX) {
            discard_unsent();
            unkey();
        }
        log("stopped", d_time.now());
        return true;
    }

private:
    static constexpr double usb_transfer = 0.0005; // seconds; an assumption
    static constexpr double stall = 0.0005;

    int bits() const override { return 12; }
    sample dc_spike() const override { return {0.002F, 0.001F}; }

    std::atomic<double> d_counts_from = 0;
    double d_stall_at = number("stall_at", INFINITY);
    std::atomic<double> d_stalled_until = 0;
};

} // namespace gr::coop::virtual_radio
