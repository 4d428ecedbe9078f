// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/devices/bladerf.h"

namespace gr::coop::virtual_radio {
namespace {

//! In samples, with firmware before 2.5.0. Later messages are four times as long.
constexpr size_t message_length = 512;
constexpr size_t message_size = 508;                        // without its header
constexpr size_t bladerf_memory = 8192 + 22 * message_size; // of its FPGA and its USB chip
constexpr double stream_timeout = 1;                        // seconds
constexpr double bladerf_start = 0.02;                      // seconds; an assumption
constexpr size_t most_unread_reports = 1000;

} // namespace

size_t bladerf::stated(int direction, const std::string& key, size_t fallback) const
{
    const std::string text = stream_argument(direction, key);
    return text.empty() ? fallback : std::stoul(text);
}

size_t bladerf::buffer_length(int direction) const
{
    return (stated(direction, "buflen", 4096) + 1023) / 1024 * 1024;
}

size_t bladerf::buffer_size(int direction) const
{
    return buffer_length(direction) / message_length * message_size /
           std::max<size_t>(d_side[direction].channels, 1);
}

size_t bladerf::queue_size(int direction) const
{
    return stated(direction, "buffers", 32) * buffer_size(direction) + bladerf_memory;
}

bool bladerf::has_timestamps(int direction) const
{
    const std::string mode = stream_argument(direction, "meta");
    return mode == "meta" || (mode != "normal" && d_side[direction].channels == 1);
}

long long bladerf::ns_of(int direction, long long tick) const
{
    return SoapySDR::ticksToTimeNs(tick, d_stamp_rate[direction]) + d_offset_ns;
}

void bladerf::setSampleRate(int direction, size_t, double rate)
{
    // The driver carries its time on, as an offset that is no whole number of the new ticks.
    d_offset_ns += 1'234'567'891;
    d_stamp_rate[direction] = std::floor(rate);
    d_side[1 - direction].rate = d_stamp_rate[direction];
    radio::setSampleRate(direction, 0, d_stamp_rate[direction]);
    restart_count();
}

SoapySDR::Stream* bladerf::setupStream(int direction,
                                       const std::string& format,
                                       const std::vector<size_t>& channels,
                                       const kwargs& args)
{
    SoapySDR::Stream* stream = counting_radio::setupStream(direction, format, channels, args);
    if (d_side[1 - direction].channels > 0 &&
        has_timestamps(direction) != has_timestamps(1 - direction))
        throw std::runtime_error("the directions' formats conflict");
    return stream;
}

int bladerf::activateStream(SoapySDR::Stream* stream, int, long long, size_t)
{
    const radio_clock::use in_use(d_time);
    const double began = d_time.now();
    start(stream, bladerf_start);
    if (direction_of(stream) == SOAPY_SDR_TX)
        return 0;
    for (size_t channel = 0; channel < side_of(stream).channels; ++channel)
        if (d_automatic_gain[channel])
            log("misuse: the AGC is on", static_cast<double>(channel));
    d_stale = std::min<size_t>(bladerf_memory / side_of(stream).channels,
                               tick_at(d_time.now()) - tick_at(began));
    d_stale_tick = tick_at(began);
    d_overflowed = false;
    listen_from(resumes_at(d_time.now()));
    return 0;
}

int bladerf::deactivateStream(SoapySDR::Stream* stream, int, long long)
{
    if (stop(stream) && direction_of(stream) == SOAPY_SDR_TX) {
        for (const message& unsent : std::exchange(d_buffer, {}))
            if (!is_silent(unsent.samples))
                log("discarded", d_time.now());
        d_in_burst = d_timed_out = false;
        d_next_tick = 0;
    }
    return 0;
}

int bladerf::readStream(SoapySDR::Stream* stream,
                        void* const* buffers,
                        size_t count,
                        int& flags,
                        long long& time_ns,
                        long)
{
    if (!side_of(stream).active)
        return SOAPY_SDR_TIMEOUT;
    const radio_clock::use in_use(d_time);
    flags = SOAPY_SDR_HAS_TIME;
    if (std::exchange(d_overflowed, false))
        return SOAPY_SDR_OVERFLOW;
    count = std::min(count, buffer_length(SOAPY_SDR_RX));
    size_t done = std::min(count, d_stale);
    long long tick = d_stale_tick;
    for (size_t channel = 0; channel < side_of(stream).channels; ++channel)
        std::fill_n(static_cast<sample*>(buffers[channel]), done, 0);
    d_stale -= done;
    d_stale_tick += static_cast<long long>(done);
    d_overflowed = done > 0 && done < count;
    while (done < count && !d_overflowed) {
        if (all_taken()) {
            d_overflowed = lost_samples() && done > 0;
            if (d_overflowed || !fill())
                break;
        }
        if (done == 0)
            tick = tick_at(next_heard());
        done += take(buffers, done, count - done);
    }
    time_ns = ns_of(SOAPY_SDR_RX, has_timestamps(SOAPY_SDR_RX) ? tick : 0);
    return done == 0 ? SOAPY_SDR_TIMEOUT : static_cast<int>(done);
}

int bladerf::writeStream(SoapySDR::Stream*,
                         const void* const* buffers,
                         size_t count,
                         int& flags,
                         long long time_ns,
                         long)
{
    const radio_clock::use in_use(d_time);
    if (count > buffer_length(SOAPY_SDR_TX)) {
        count = buffer_length(SOAPY_SDR_TX);
        flags &= ~SOAPY_SDR_END_BURST;
    }
    const bool is_timed = (flags & SOAPY_SDR_HAS_TIME) != 0 || d_in_burst;
    if (d_timed_out || !(is_timed ? wait_for_room() : d_time.keep_pace()))
        return SOAPY_SDR_TIMEOUT;
    const const_samples samples = first_channel(buffers, count);
    const auto wraps = [](sample x) { return x.real() >= 1 || x.imag() >= 1; };
    if (std::any_of(samples.begin(), samples.end(), wraps))
        log("misuse: beyond full scale at", d_time.now());
    if (is_timed)
        return write_timed(samples, flags, time_ns);
    send_at_once(samples);
    return static_cast<int>(count);
}

int bladerf::write_timed(const_samples samples, int flags, long long time_ns)
{
    static const std::array<sample, message_size> zeros{};
    const auto room = [this] {
        return d_buffer.empty() ? 0 : message_size - d_buffer.back().samples.size();
    };
    if ((flags & SOAPY_SDR_HAS_TIME) != 0) {
        const long long tick =
            SoapySDR::timeNsToTicks(time_ns - d_offset_ns, d_stamp_rate[SOAPY_SDR_TX]);
        if (tick < d_next_tick) {
            log("refused", time_of(tick));
            return SOAPY_SDR_TIME_ERROR;
        }
        if (tick > d_next_tick || !d_in_burst) {
            stall_if_due(time_of(tick));
            log(time_of(tick) < arrival() ? "late" : "burst", time_of(tick));
        }
        // Within a burst, zeros lead to the new time or to the end of the message.
        if (d_in_burst && tick > d_next_tick)
            append(std::span(zeros).first(
                std::min<size_t>(tick - d_next_tick, room() == 0 ? message_size : room())));
        d_next_tick = tick;
    }
    append(samples);
    d_in_burst = (flags & SOAPY_SDR_END_BURST) == 0;
    if (!d_in_burst) {
        d_ended_bursts.push_back(ns_of(SOAPY_SDR_TX, d_next_tick));
        if (d_ended_bursts.size() == most_unread_reports)
            log("misuse: the driver's reports pile up", d_time.now());
        while (!d_buffer.empty())
            append(std::span(zeros).first(room() == 0 ? message_size : room()));
    }
    return static_cast<int>(samples.size());
}

void bladerf::append(const_samples samples)
{
    while (!samples.empty()) {
        if (d_buffer.empty() || d_buffer.back().samples.size() == message_size)
            d_buffer.push_back({d_next_tick, {}});
        std::vector<sample>& last = d_buffer.back().samples;
        const const_samples part =
            samples.first(std::min(samples.size(), message_size - last.size()));
        last.insert(last.end(), part.begin(), part.end());
        d_next_tick += std::ssize(part);
        samples = samples.subspan(part.size());
        if (last.size() == message_size &&
            d_buffer.size() == buffer_length(SOAPY_SDR_TX) / message_length)
            submit();
    }
}

void bladerf::submit()
{
    for (const auto& [tick, samples] : std::exchange(d_buffer, {})) {
        const double due = time_of(tick);
        const double start = std::max({due, arrival(), d_busy_until});
        if (start > due + 0.5 / true_rate(SOAPY_SDR_TX))
            log_late("samples left late at", start, samples);
        if (due > d_time.now() + stream_timeout && !std::exchange(d_timed_out, true))
            log("misuse: a transfer timed out, and ended the stream", due);
        send_at(start, samples);
        d_busy_until = start + message_size / true_rate(SOAPY_SDR_TX);
    }
}

int bladerf::readStreamStatus(
    SoapySDR::Stream* stream, size_t&, int& flags, long long& time_ns, long)
{
    if (direction_of(stream) == SOAPY_SDR_RX)
        return SOAPY_SDR_NOT_SUPPORTED;
    if (d_ended_bursts.empty() || d_ended_bursts.front() >= getHardwareTime(""))
        return SOAPY_SDR_TIMEOUT;
    flags = SOAPY_SDR_END_BURST | SOAPY_SDR_HAS_TIME;
    time_ns = d_ended_bursts.front();
    d_ended_bursts.pop_front();
    return 0;
}

} // namespace gr::coop::virtual_radio
