// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/devices/lime.h"

namespace gr::coop::virtual_radio {
namespace {

constexpr size_t lime_packet = 1020;
constexpr size_t lime_transfers = 16;
constexpr double lime_patience = 0.1;    // seconds without a packet to send
constexpr double calibration_time = 0.3; // seconds; an assumption, as the next is
constexpr double shortest_lime_start = 0.02;

} // namespace

SoapySDR::ArgInfoList lime::getStreamArgsInfo(int, size_t) const
{
    SoapySDR::ArgInfoList known(3);
    known[0].key = "bufferLength";
    known[1].key = "skipCal";
    known[2].key = "latency";
    return known;
}

size_t lime::channels() const
{
    return std::max({d_side[SOAPY_SDR_RX].channels, d_side[SOAPY_SDR_TX].channels, size_t{1}});
}

size_t lime::packet() const { return lime_packet / channels(); }

size_t lime::batch_size(int direction) const
{
    const std::string stated = stream_argument(direction, "latency");
    const double most = (d_side[direction].rate / 1e6 + 5) *
                        (stated.empty() ? 0.5 : std::stod(stated)) *
                        static_cast<double>(channels());
    size_t packets = 1;
    while (2 * static_cast<double>(packets) < most)
        packets *= 2;
    return packets * packet();
}

size_t lime::queue_size(int direction) const
{
    const std::string stated = stream_argument(direction, "bufferLength");
    const size_t fifo =
        stated.empty() ? 4 << 20 : std::max(std::stoul(stated), 4 * lime_packet);
    return fifo + lime_transfers * batch_size(direction);
}

SoapySDR::Stream* lime::setupStream(int direction,
                                    const std::string& format,
                                    const std::vector<size_t>& channels,
                                    const kwargs& args)
{
    if (d_side[direction].channels > 0)
        throw std::runtime_error("the channel is already in use");
    d_pending.insert(direction);
    return counting_radio::setupStream(direction, format, channels, args);
}

void lime::calibrate(int direction)
{
    if (stream_argument(direction, "skipCal") != "true")
        for (const int pending : std::exchange(d_pending, {})) {
            log(d_side[1 - direction].active ? "misuse: calibrated while it streams"
                                             : "calibrated",
                pending);
            d_calibrated.insert(pending);
            d_time.advance_to(d_time.now() + calibration_time);
        }
    if (!d_calibrated.contains(direction))
        log("misuse: never calibrated", direction);
}

int lime::activateStream(SoapySDR::Stream* stream, int, long long, size_t)
{
    const radio_clock::use in_use(d_time);
    const int direction = direction_of(stream);
    if (direction == SOAPY_SDR_TX && side_of(stream).channels < channels())
        log("misuse: the second channel sends whatever was in the host's memory");
    calibrate(direction);
    start(stream, shortest_lime_start * (1 + d_random.uniform()));
    if (!d_side[1 - direction].active)
        restart_count();
    if (direction == SOAPY_SDR_RX)
        listen_from(resumes_at(d_time.now()));
    else
        d_last_packet_came = d_time.now();
    return 0;
}

int lime::deactivateStream(SoapySDR::Stream* stream, int, long long)
{
    if (stop(stream) && direction_of(stream) == SOAPY_SDR_TX) {
        if (!is_silent(std::exchange(d_packet, {})))
            log("discarded", d_time.now());
        d_in_burst = false;
        d_sent_until = 0;
    }
    return 0;
}

int lime::readStream(SoapySDR::Stream* stream,
                     void* const* buffers,
                     size_t count,
                     int& flags,
                     long long& time_ns,
                     long)
{
    if (!side_of(stream).active)
        return SOAPY_SDR_TIMEOUT;
    const radio_clock::use in_use(d_time);
    size_t done = 0;
    while (done < count) {
        if (all_taken()) {
            lost_samples();
            if (!fill())
                break;
        }
        if (done == 0)
            time_ns = ns_of(tick_at(next_heard()));
        done += take(buffers, done, count - done);
    }
    flags = SOAPY_SDR_HAS_TIME;
    return done == 0 ? SOAPY_SDR_TIMEOUT : static_cast<int>(done);
}

int lime::writeStream(SoapySDR::Stream*,
                      const void* const* buffers,
                      size_t count,
                      int& flags,
                      long long time_ns,
                      long)
{
    const bool is_timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
    if (is_timed && time_ns <= 0)
        return SOAPY_SDR_TIME_ERROR;
    const radio_clock::use in_use(d_time);
    if (!(is_timed ? wait_for_room() : d_time.keep_pace()))
        return SOAPY_SDR_TIMEOUT;
    const const_samples samples = first_channel(buffers, count);
    const long long first = SoapySDR::timeNsToTicks(time_ns, d_rate_asked);
    for (size_t done = 0; done < count;) {
        const size_t part = std::min(count - done, packet() - d_packet.size());
        const long long tick = first + static_cast<long long>(done) - std::ssize(d_packet);
        d_packet.insert(d_packet.end(), &samples[done], &samples[done] + part);
        done += part;
        const bool ends_burst = done == count && (flags & SOAPY_SDR_END_BURST) != 0;
        if (d_packet.size() == packet() || ends_burst)
            send_packet(is_timed ? std::optional(tick) : std::nullopt, ends_burst);
    }
    return static_cast<int>(count);
}

void lime::send_packet(std::optional<long long> tick, bool ends_burst)
{
    const std::vector<sample> samples = std::exchange(d_packet, {});
    d_last_packet_came = d_time.now();
    if (!tick) {
        send_at_once(samples);
        return;
    }
    const double due = time_of(*tick);
    stall_if_due(due);
    const bool is_late = due < arrival() || *tick < d_sent_until;
    if (!std::exchange(d_in_burst, !ends_burst)) {
        log(is_late ? "late" : "burst", due);
        d_burst_was_cut = false;
        unkey();
    }
    d_sent_until = std::max(d_sent_until, *tick + std::ssize(samples));
    if (is_late) {
        d_dropped_packets = d_burst_was_cut = true;
        return;
    }
    if (std::exchange(d_burst_was_cut, false))
        log_late("a burst left without its beginning at", due, samples);
    send_at(due, samples);
}

int lime::readStreamStatus(
    SoapySDR::Stream* stream, size_t&, int& flags, long long& time_ns, long)
{
    if (direction_of(stream) == SOAPY_SDR_RX)
        return SOAPY_SDR_TIMEOUT;
    flags = SOAPY_SDR_HAS_TIME;
    time_ns = ns_of(d_sent_until);
    if (std::exchange(d_dropped_packets, false))
        return SOAPY_SDR_TIME_ERROR;
    if (d_time.now() < d_last_packet_came + lime_patience)
        return SOAPY_SDR_TIMEOUT;
    d_last_packet_came = d_time.now();
    return SOAPY_SDR_UNDERFLOW;
}

} // namespace gr::coop::virtual_radio
