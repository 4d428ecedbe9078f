// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/counting_radio.h"

namespace gr::coop::virtual_radio {

/*!
 * A bladeRF 2.0, after SoapyBladeRF, libbladeRF's synchronous interface and its FPGA.
 *
 * - Both directions run at one rate, but have separate counters. The driver converts each by
 *   the rate that was last set for its direction. Setting a rate restarts both.
 * - Two channels have no timestamps unless the stream has `meta=meta`, and the two directions
 *   must agree in that. The AGC of each channel starts on.
 * - The first samples have waited in the radio since the stream was set up. A loss is reported
 *   only if it falls within one read.
 * - Samples leave the host in whole buffers of messages. A burst's end fills the buffer with
 *   zeros, and a burst that begins within those is refused.
 * - A late message is sent at once, and nothing reports it. One that waits for over a second
 *   ends the stream.
 */
class bladerf : public counting_radio
{
public:
    using counting_radio::counting_radio;

    std::string getDriverKey() const override { return "bladeRF"; }
    names listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_RX ? "RX" : "TX"};
    }
    names listClockSources() const override { return {"internal", "ref_in"}; }
    using counting_radio::getGainRange;
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return direction == SOAPY_SDR_RX ? SoapySDR::Range(-15, 60, 1)
                                         : SoapySDR::Range(-23.75, 66, 0.25);
    }
    using counting_radio::setGain;
    void setGain(int direction, size_t channel, double gain) override
    {
        counting_radio::setGain(direction, channel, std::round(gain));
    }
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t channel, bool automatic) override
    {
        d_automatic_gain.at(channel) = automatic;
    }
    SoapySDR::RangeList
    getFrequencyRange(int direction, size_t, const std::string&) const override
    {
        return {{direction == SOAPY_SDR_RX ? 70e6 : 47e6, 6e9}};
    }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return {{200e3, 56e6}};
    }
    void setBandwidth(int, size_t, double width) override { log("bandwidth", width); }
    //! The steps are only the driver's suggestions.
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {
            {520834, 15.36e6, 3.84e6}, {15.36e6, 30.72e6, 7.68e6}, {30.72e6, 61.44e6, 15.36e6}};
    }
    void setSampleRate(int direction, size_t, double rate) override;
    long long getHardwareTime(const std::string&) const override
    {
        return ns_of(SOAPY_SDR_RX, tick_for_host());
    }

    size_t getStreamMTU(SoapySDR::Stream* stream) const override
    {
        return buffer_length(direction_of(stream));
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
    struct message {
        long long tick;
        std::vector<sample> samples;
    };

    size_t stated(int direction, const std::string& key, size_t fallback) const;
    //! With the messages' headers, and of all channels together.
    size_t buffer_length(int direction) const;
    //! Samples of each channel.
    size_t buffer_size(int direction) const;
    size_t transfer_size() const override { return buffer_size(SOAPY_SDR_RX); }
    size_t queue_size(int direction) const override;
    bool has_timestamps(int direction) const;
    long long ns_of(int direction, long long tick) const;

    int write_timed(const_samples samples, int flags, long long time_ns);
    void append(const_samples samples);
    void submit();

    std::array<double, 2> d_stamp_rate{4e6, 4e6};
    long long d_offset_ns = 0;
    std::array<bool, 2> d_automatic_gain{true, true};

    size_t d_stale = 0;         //!< samples that wait in the radio
    long long d_stale_tick = 0; //!< of the next of them
    bool d_overflowed = false;

    std::vector<message> d_buffer; //!< that is being filled
    long long d_next_tick = 0;
    bool d_in_burst = false;
    bool d_timed_out = false;
    double d_busy_until = 0;
    std::deque<long long> d_ended_bursts; //!< their ends, in nanoseconds
};

} // namespace gr::coop::virtual_radio
