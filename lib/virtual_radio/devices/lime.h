// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/buffered_radio.h"
#include <set>
#include <utility>

namespace gr::coop::virtual_radio {

/*!
 * A LimeSDR, after LimeSuite's SoapyLMS7 and Streamer: 12 bits, in packets that cross USB in
 * batches. Its queue holds 4 Mi samples unless the stream's `bufferLength` says otherwise. Each
 * new stream is calibrated when it starts, unless it has `skipCal`.
 */
class lime : public buffered_radio
{
public:
    using buffered_radio::buffered_radio;

    std::string getDriverKey() const override { return "FX3"; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"}
                                         : names{"NONE", "BAND1", "BAND2"};
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return {-12, direction == SOAPY_SDR_RX ? 61. : 64.};
    }
    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        return getGainRange(direction, 0, "");
    }
    using radio::setGain;
    void setGain(int direction, size_t, double gain) override
    {
        setGain(direction, 0, "", gain);
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{0, 3.8e9}};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{100e3, 65e6}};
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfoList known(2);
        known[0].key = "bufferLength";
        known[1].key = "skipCal";
        return known;
    }
    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const kwargs& args) override
    {
        d_pending.insert(direction);
        return buffered_radio::setupStream(direction, format, channels, args);
    }

private:
    static constexpr size_t packet = 1020;
    static constexpr size_t transfers = 16;
    static constexpr double calibration_time = 0.3; // seconds; an assumption

    size_t buffer_size(int direction) const override
    {
        size_t batch = 1;
        while (2 * static_cast<double>(batch) < (d_side[direction].rate / 1e6 + 5) / 2)
            batch *= 2;
        return batch * packet;
    }
    size_t queued_buffers() const override
    {
        const std::string stated = stream_argument(SOAPY_SDR_TX, "bufferLength");
        const size_t fifo = stated.empty() ? 4 << 20 : std::max(std::stoul(stated), 4 * packet);
        return fifo / buffer_size(SOAPY_SDR_TX) + transfers + 1;
    }
    int bits() const override { return 12; }
    sample dc_spike() const override { return {0.002F, 0.001F}; }

    void on_start(int direction) override
    {
        if (stream_argument(direction, "skipCal") != "true")
            for (const int pending : std::exchange(d_pending, {})) {
                log("calibrated", pending);
                d_calibrated.insert(pending);
                d_time.advance_to(d_time.now() + calibration_time);
            }
        if (!d_calibrated.contains(direction))
            log("misuse: never calibrated", direction);
    }

    std::set<int> d_pending;
    std::set<int> d_calibrated;
};

} // namespace gr::coop::virtual_radio
