// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"
#include <condition_variable>

/*!
 * A full-duplex radio with timestamps, whose rates are 100 MHz over an even number. Further
 * arguments, in seconds:
 *
 *   origin                      what its clock shows at true time 0
 *   latency                     how long before its time a burst must arrive
 *   overflow_at, overflow_for   the receiver loses these samples
 *   stall_at                    the first burst due after this arrives late
 *   underflow_at                the first burst due after this runs dry halfway
 */
class usrp : public radio
{
public:
    using radio::radio;
    ~usrp() override { log("closed", d_air.now()); }

    std::string getDriverKey() const override { return "simulated_usrp"; }
    bool getFullDuplex(int, size_t) const override { return true; }
    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"RX2", "TX/RX"} : names{"TX/RX"};
    }
    names listClockSources() const override { return {"internal", "external"}; }
    std::string getClockSource() const override { return "internal"; }
    void setClockSource(const std::string& source) override { log("clock " + source); }
    double getMasterClockRate() const override { return master_clock; }

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-50e6, 50e6)};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{master_clock / 512, master_clock / 4}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        const double divider = 2 * std::round(master_clock / rate / 2);
        d_side[direction].rate = master_clock / std::clamp(divider, 4.0, 512.0);
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override { return shown(d_air.now()); }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return packet; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        if (&side_of(stream) == &d_side[SOAPY_SDR_RX])
            d_next_heard = d_air.now();
        side_of(stream).active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        side_of(stream).active = false;
        return 0;
    }

    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        if (!side_of(stream).active)
            return SOAPY_SDR_TIMEOUT;
        if (d_next_heard >= d_overflow_at) {
            log("overflow", d_next_heard);
            d_overflow_at = INFINITY;
            d_next_heard += number("overflow_for", 0.01);
            return SOAPY_SDR_OVERFLOW;
        }
        if (d_side[SOAPY_SDR_TX].frequency != 0 &&
            d_air.now() > d_host_caught_up + host_backlog) {
            if (!wait_for_host(timeout_us))
                return SOAPY_SDR_TIMEOUT;
            d_host_caught_up = d_air.now();
        }
        count = std::min(
            {count, packet, static_cast<size_t>(0.002 * getSampleRate(SOAPY_SDR_RX, 0))});
        const double end = d_next_heard + count / true_rate(SOAPY_SDR_RX);
        d_air.advance_to(end);
        if (!wait_until([&] { return d_air.others_reached(end); }, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        receive(d_next_heard, {static_cast<sample*>(buffers[0]), count});
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = shown(std::exchange(d_next_heard, end));
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time_ns,
                    long timeout_us) override
    {
        if (buffers[0] == nullptr) // gr-uhd starts and stops with an empty packet
            return static_cast<int>(count);
        const std::span samples(static_cast<const sample*>(buffers[0]), count);
        if ((flags & SOAPY_SDR_HAS_TIME) != 0 || d_in_burst)
            send_timed(samples, flags, time_ns);
        else if (wait_for_room(timeout_us))
            send_at_once(samples);
        else
            return SOAPY_SDR_TIMEOUT;
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream*,
                         size_t& channels,
                         int& flags,
                         long long& time_ns,
                         long timeout_us) override
    {
        std::unique_lock lock(d_event_mutex);
        if (!d_event_came.wait_for(lock, std::chrono::microseconds(timeout_us),
                                   [&] { return !d_events.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const auto [code, time] = d_events.front();
        d_events.pop_front();
        channels = 1;
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = shown(time);
        return code;
    }

private:
    static constexpr double master_clock = 100e6;
    static constexpr size_t packet = 4000;
    static constexpr double host_backlog = 0.005; // seconds of samples, at most

    long long shown(double time) const
    {
        return std::llround((number("origin", 0) + time * d_clock) * 1e9);
    }

    void send_at_once(std::span<const sample> samples)
    {
        if (d_side[SOAPY_SDR_RX].active)
            log("misuse: a relay's samples have no time", d_air.now());
        transmit(d_air.now(), samples);
        d_air.advance_to(d_air.now() + std::ssize(samples) / true_rate(SOAPY_SDR_TX));
    }

    void send_timed(std::span<const sample> samples, int flags, long long time_ns)
    {
        const double due = (time_ns / 1e9 - number("origin", 0)) / d_clock;
        if (!d_in_burst)
            begin_burst(due);
        else if ((flags & SOAPY_SDR_HAS_TIME) != 0 && std::abs(due - d_next_sent) > 1e-7)
            log("misuse: a burst has no end at", due);
        if (!d_late && d_next_sent < d_air.now() + number("latency", 0.002))
            log("misuse: the rest of a burst came too late at", d_next_sent);
        const double end = d_next_sent + std::ssize(samples) / true_rate(SOAPY_SDR_TX);
        if (d_late) {
            report(SOAPY_SDR_TIME_ERROR, end); // for each packet, as the hardware does
        } else if (d_next_sent >= d_underflow_at) {
            log("underflow", d_next_sent);
            report(SOAPY_SDR_UNDERFLOW, d_next_sent);
            d_underflow_at = INFINITY;
            transmit(d_next_sent, samples.first(samples.size() / 2));
        } else {
            transmit(d_next_sent, samples);
        }
        d_next_sent = end;
        d_in_burst = (flags & SOAPY_SDR_END_BURST) == 0;
    }

    void begin_burst(double due)
    {
        d_late = due < std::max(d_air.now() + number("latency", 0.002), d_next_sent - 1e-7);
        if (due >= d_stall_at) {
            d_late = true;
            d_stall_at = INFINITY;
        }
        log(d_late ? "late" : "burst", due);
        d_next_sent = due;
    }

    void report(int code, double time)
    {
        const std::lock_guard lock(d_event_mutex);
        d_events.emplace_back(code, time);
        d_event_came.notify_one();
    }

    double d_overflow_at = number("overflow_at", INFINITY);
    double d_stall_at = number("stall_at", INFINITY);
    double d_underflow_at = number("underflow_at", INFINITY);
    double d_host_caught_up = 0;
    double d_next_heard = 0;
    double d_next_sent = 0;
    bool d_in_burst = false;
    bool d_late = false;
    std::mutex d_event_mutex;
    std::condition_variable d_event_came;
    std::deque<std::pair<int, double>> d_events;
};
