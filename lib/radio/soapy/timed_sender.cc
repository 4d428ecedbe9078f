// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/soapy/timed_sender.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::coop::soapy {
namespace {

using kernel::const_samples;
using kernel::interpolator;
using kernel::sample;

constexpr float largest_value = 2047.F / 2048; // a bladeRF's 12 bits wrap at 1
constexpr double negligible_fraction = 1e-3;   // of a tick
//! Samples that both drivers take without waiting. Writing a longer burst outlasts its start.
constexpr std::int64_t room_in_driver = 60'000;
//! Seconds. Half of the least by which a burst_queue hands over the next burst early.
constexpr double longest_ending_lead = 0.0075;
//! Seconds. SoapyBladeRF asks the radio for its time whenever its reports are read.
constexpr double report_interval = 0.005;
constexpr long write_timeout_us = 1'000'000;
constexpr int most_timeouts = 30;

} // namespace

timed_sender::timed_sender(SoapySDR::Device& device,
                           const sending_setup& setup,
                           const tick_scale& scale,
                           listener report)
    : d_stream(device, SOAPY_SDR_TX, setup.channels, setup.arguments), d_setup(setup),
      d_scale(scale), d_report(std::move(report))
{
}

std::int64_t timed_sender::ticks_in(double seconds) const
{
    return std::llround(seconds * d_scale.rate);
}

void timed_sender::send(double due, const_samples burst)
{
    const auto start = static_cast<std::int64_t>(std::ceil(due - negligible_fraction));
    delay(burst, static_cast<double>(start) - due);
    const std::int64_t lead = start - now();
    const bool stays_open = d_setup.shared_buffer > 0;
    if (lead < ticks_in(d_setup.margin) || start < d_written_until ||
        !write(start, d_burst, !stays_open))
        return d_report(fault::late, start);
    if (stays_open)
        d_end_burst_at = d_written_until - d_setup.shared_buffer -
                         std::min(lead / 2, ticks_in(longest_ending_lead));
    if (now() > std::max(start, d_written_until - room_in_driver))
        d_report(fault::underflow, start);
}

void timed_sender::delay(const_samples burst, double fraction)
{
    d_padded.assign(burst.size() + interpolator::length, 0);
    std::copy(burst.begin(), burst.end(), d_padded.begin() + interpolator::history);
    d_burst.resize(burst.size());
    d_interpolator.read(d_padded.data(), fraction < negligible_fraction ? 0 : fraction,
                        d_burst);
    const auto limited = [](float x) { return std::clamp(x, -largest_value, largest_value); };
    for (sample& x : d_burst)
        x = {limited(x.real()), limited(x.imag())};
}

bool timed_sender::write(std::int64_t start, const_samples samples, bool ends_burst)
{
    if (d_setup.channels > 1)
        d_zeros.resize(std::max(d_zeros.size(), samples.size()));
    std::vector<const void*> rows(d_setup.channels, d_zeros.data());
    for (int timeouts = 0; !samples.empty();) {
        // A LimeSDR sends a packet at once unless the write that completed it had a time.
        int flags = SOAPY_SDR_HAS_TIME | (ends_burst ? SOAPY_SDR_END_BURST : 0);
        rows.front() = samples.data();
        const int count =
            d_stream.device().writeStream(d_stream.handle(), rows.data(), samples.size(), flags,
                                          d_scale.ns_at(start), write_timeout_us);
        if (count == SOAPY_SDR_TIME_ERROR)
            return false;
        if (count == SOAPY_SDR_TIMEOUT && ++timeouts < most_timeouts)
            continue;
        require_success("take samples", count);
        samples = samples.subspan(count);
        d_written_until = start += count;
    }
    return true;
}

void timed_sender::end_burst()
{
    d_end_burst_at.reset();
    const std::int64_t end = d_written_until;
    const std::array<sample, 3> zeros{}; // as many as bring the converter to rest
    write(end, zeros, true);
    if (now() > end - d_setup.shared_buffer)
        d_report(fault::underflow, end);
}

void timed_sender::keep_up(std::int64_t tick)
{
    if (d_end_burst_at && tick >= *d_end_burst_at)
        end_burst();
    if (tick >= d_reports_read_at + ticks_in(report_interval)) {
        d_reports_read_at = tick;
        read_reports();
    }
}

// SoapyBladeRF keeps a report of each burst's end until it is read. LimeSuite reports an
// underflow after any 100 ms without a burst, and a true one as a late packet.
void timed_sender::read_reports()
{
    for (;;) {
        std::size_t channels = 0;
        int flags = 0;
        long long ns = 0;
        const int code =
            d_stream.device().readStreamStatus(d_stream.handle(), channels, flags, ns, 0);
        if (code == SOAPY_SDR_TIME_ERROR)
            d_report(fault::late, d_scale.tick_at(ns));
        if (code != 0)
            return;
    }
}

std::int64_t timed_sender::finish()
{
    if (d_end_burst_at)
        end_burst();
    read_reports();
    return d_written_until == 0 ? 0 : std::max<std::int64_t>(0, d_written_until - now());
}

} // namespace gr::coop::soapy
