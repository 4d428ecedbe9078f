// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/counting_radio.h"
#include <set>

namespace gr::coop::virtual_radio {

/*!
 * A LimeSDR-USB, after LimeSuite's SoapyLMS7 and Streamer.
 *
 * - Its packets hold 1020 samples, which two channels share, and cross USB in batches.
 * - Its queues hold 4 Mi samples unless the stream's `bufferLength` says otherwise.
 * - A new stream is calibrated at the next start of any, unless that one has `skipCal`.
 * - Reading never reports a loss, and joins packets across one under the first one's time.
 * - A packet leaves when it is full or ends a burst, with the time of the write that filled it.
 *   Late packets are dropped singly. A report tells that some were, but not which.
 * - Any 100 ms without a packet are reported as an underflow.
 * - Times are converted by the rate that was asked for. The true one is off by the share in the
 *   number `rate_error`.
 */
class lime : public counting_radio
{
public:
    using counting_radio::counting_radio;

    std::string getDriverKey() const override { return "FX3"; }
    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"}
                                         : names{"NONE", "BAND1", "BAND2"};
    }
    using counting_radio::getGainRange;
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return {-12, direction == SOAPY_SDR_RX ? 61. : 64.};
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{0, 3.8e9}};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{100e3, 65e6}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        radio::setSampleRate(direction, 0, rate * (1 + number("rate_error", 0)));
        if (direction == SOAPY_SDR_RX)
            d_rate_asked = rate;
    }
    //! That of the last packet which has arrived.
    long long getHardwareTime(const std::string&) const override
    {
        const auto batch = static_cast<long long>(transfer_size());
        const long long tick =
            tick_for_host() / batch * batch - static_cast<long long>(packet());
        return ns_of(d_side[SOAPY_SDR_RX].active ? std::max(0LL, tick) : 0);
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override;
    size_t getStreamMTU(SoapySDR::Stream* stream) const override
    {
        return batch_size(direction_of(stream));
    }
    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const kwargs& args) override;
    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override;
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override;
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long) override;
    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time_ns,
                    long) override;
    int readStreamStatus(
        SoapySDR::Stream* stream, size_t&, int& flags, long long& time_ns, long) override;

private:
    size_t channels() const;
    size_t packet() const;
    size_t batch_size(int direction) const;
    size_t transfer_size() const override { return batch_size(SOAPY_SDR_RX); }
    size_t queue_size(int direction) const override;
    long long ns_of(long long tick) const
    {
        return SoapySDR::ticksToTimeNs(tick, d_rate_asked);
    }
    void calibrate(int direction);
    void send_packet(std::optional<long long> tick, bool ends_burst);

    double d_rate_asked = 1;
    std::set<int> d_pending;
    std::set<int> d_calibrated;

    std::vector<sample> d_packet; //!< that is being filled
    long long d_sent_until = 0;   //!< a tick
    double d_last_packet_came = 0;
    bool d_in_burst = false;
    bool d_burst_was_cut = false;
    bool d_dropped_packets = false;
};

} // namespace gr::coop::virtual_radio
