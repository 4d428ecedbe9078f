// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/devices/usrp.h"

#include <utility>

namespace gr::coop::virtual_radio {
namespace {

constexpr double read_duration = 0.002; // seconds of whole packets at a time, or one packet
constexpr size_t most_reports = 1000;   // as in UHD's queue

} // namespace

usrp::~usrp()
{
    discard_unsent();
    log("closed", d_time.now());
}

void usrp::setClockSource(const std::string& source)
{
    log("clock " + source);
    d_clock_source = source;
}

SoapySDR::ArgInfo usrp::getSensorInfo(const std::string& name) const
{
    SoapySDR::ArgInfo info;
    info.key = info.name = name;
    info.type = SoapySDR::ArgInfo::BOOL;
    return info;
}

std::string usrp::readSensor(const std::string& /*name*/) const
{
    const bool connected = d_clock_source != "internal" && number("reference", 1) != 0;
    return connected && ++d_lock_polls > 2 ? "true" : "false"; // locking takes a while
}

SoapySDR::RangeList usrp::getFrequencyRange(int, size_t, const std::string& name) const
{
    const double half = getMasterClockRate() / 2;
    return {name == "RF" ? tuning_range() : SoapySDR::Range(-half, half)};
}

size_t usrp::packet_size(int direction) const
{
    const std::string stated = stream_argument(direction, "spp");
    return stated.empty() || direction == SOAPY_SDR_TX
               ? largest_packet()
               : std::clamp<size_t>(std::stoul(stated), 1, largest_packet());
}

long long usrp::shown(double time) const
{
    return std::llround(number("origin", 0) * 1e9) + std::llround(time * d_clock * 1e9);
}

double usrp::true_time(long long time_ns) const
{
    return static_cast<double>(time_ns - shown(0)) / 1e9 / d_clock;
}

int usrp::activateStream(SoapySDR::Stream* stream, int flags, long long time_ns, size_t)
{
    const radio_clock::use in_use(d_time);
    on_start(direction_of(stream));
    if (direction_of(stream) == SOAPY_SDR_RX) {
        const bool has_time = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (!has_time && side_of(stream).channels > 1)
            log("misuse: two channels start together only at a stated time", d_time.now());
        listen_from(has_time ? true_time(time_ns) : d_time.now());
        if (next_heard() < d_time.now()) {
            log("misuse: the time to start has passed", next_heard());
            return 0;
        }
    }
    side_of(stream).active = true;
    return 0;
}

int usrp::deactivateStream(SoapySDR::Stream* stream, int, long long)
{
    side_of(stream).active = false;
    return 0;
}

int usrp::readStream(SoapySDR::Stream* stream,
                     void* const* buffers,
                     size_t count,
                     int& flags,
                     long long& time_ns,
                     long timeout_us)
{
    // The command to start may come from another thread.
    const double deadline = wall_time() + static_cast<double>(timeout_us) / 1e6;
    while (!side_of(stream).active) {
        if (wall_time() >= deadline)
            return SOAPY_SDR_TIMEOUT;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    const radio_clock::use in_use(d_time);
    if (all_taken()) {
        if (lost_samples())
            return SOAPY_SDR_OVERFLOW;
        if (!fill())
            return SOAPY_SDR_TIMEOUT;
    }
    flags = SOAPY_SDR_HAS_TIME;
    time_ns = shown(next_heard());
    return static_cast<int>(take(buffers, 0, count));
}

size_t usrp::transfer_size() const
{
    const size_t packet = packet_size(SOAPY_SDR_RX);
    const double packets =
        read_duration * true_rate(SOAPY_SDR_RX) / static_cast<double>(packet);
    return packet * std::max(1L, std::lround(packets));
}

int usrp::writeStream(SoapySDR::Stream*,
                      const void* const* buffers,
                      size_t count,
                      int& flags,
                      long long time_ns,
                      long)
{
    const radio_clock::use in_use(d_time);
    const bool is_timed = (flags & SOAPY_SDR_HAS_TIME) != 0 || d_in_burst;
    if (!(is_timed ? wait_for_room() : d_time.keep_pace()))
        return SOAPY_SDR_TIMEOUT;
    const const_samples samples = first_channel(buffers, count);
    if (is_timed)
        send_timed(samples, flags, time_ns);
    else
        send_untimed(samples);
    return static_cast<int>(count);
}

void usrp::send_untimed(const_samples samples)
{
    if (drops_whole_bursts())
        log("misuse: one underflow would end this stream for good", d_time.now());
    if (send_at_once(samples))
        report(SOAPY_SDR_UNDERFLOW, d_time.now());
}

void usrp::send_timed(const_samples samples, int flags, long long time_ns)
{
    const double due = true_time(time_ns);
    if (!d_in_burst)
        begin_burst(due);
    else if ((flags & SOAPY_SDR_HAS_TIME) != 0 && std::abs(due - d_next_sent) > 1e-7)
        log("misuse: a burst has no end at", due);
    const size_t packet = packet_size(SOAPY_SDR_TX);
    for (size_t i = 0; i < samples.size(); i += packet)
        send_packet(samples.subspan(i, std::min(packet, samples.size() - i)));
    d_in_burst = (flags & SOAPY_SDR_END_BURST) == 0;
    if (!d_in_burst && !d_late)
        report(0, d_next_sent);
}

void usrp::begin_burst(double due)
{
    d_burst_arrived = std::max(earliest(), d_next_sent - 1e-7);
    if (due >= d_stall_at) {
        d_burst_arrived = due + 0.0005;
        d_stall_at = INFINITY;
    }
    d_late = due < d_burst_arrived;
    log(d_late ? "late" : "burst", due);
    d_next_sent = due;
    unkey();
}

void usrp::send_packet(const_samples samples)
{
    const double start = d_next_sent;
    d_next_sent += static_cast<double>(samples.size()) / true_rate(SOAPY_SDR_TX);
    const bool in_time = start >= std::max(earliest(), d_burst_arrived);
    if (d_late && (!in_time || drops_whole_bursts())) {
        report(SOAPY_SDR_TIME_ERROR, d_next_sent); // for each packet, as the hardware does
        return;
    }
    if (d_late)
        log("misuse: a burst left without its beginning at", start);
    else if (!in_time)
        log("misuse: the rest of a burst came too late at", start);
    send_at(start, samples.first(unless_dry(start, samples)));
}

size_t usrp::unless_dry(double start, const_samples samples)
{
    if (start < d_underflow_at)
        return samples.size();
    log("underflow", start);
    report(SOAPY_SDR_UNDERFLOW, start);
    d_underflow_at = INFINITY;
    return samples.size() / 2;
}

void usrp::report(int code, double time)
{
    const std::lock_guard lock(d_report_mutex);
    if (d_reports.size() == most_reports)
        d_reports.pop_front();
    d_reports.emplace_back(code, time);
    d_report_came.notify_one();
}

int usrp::readStreamStatus(
    SoapySDR::Stream*, size_t& channels, int& flags, long long& time_ns, long timeout_us)
{
    std::unique_lock lock(d_report_mutex);
    if (!d_report_came.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [&] { return has_report(); }))
        return SOAPY_SDR_TIMEOUT;
    const auto [code, time] = d_reports.front();
    d_reports.pop_front();
    channels = 1;
    flags = SOAPY_SDR_HAS_TIME | (code == 0 ? SOAPY_SDR_END_BURST : 0);
    time_ns = shown(time);
    return code;
}

// gr-uhd may sleep through its first 100 ms of reports, by the host's clock. A fast host would
// by then have simulated far more than 100 ms.
bool usrp::has_unread_reports()
{
    const std::lock_guard lock(d_report_mutex);
    if (!has_report())
        return false;
    d_report_came.notify_one();
    return true;
}

bool usrp::has_report() const
{
    const double delay = number("report_delay", 0);
    return !d_reports.empty() &&
           (delay == 0 || d_time.now() > d_reports.front().second + delay);
}

} // namespace gr::coop::virtual_radio
