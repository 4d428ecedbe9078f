// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/buffered_radio.h"

namespace gr::coop::virtual_radio {

/*!
 * An RTL-SDR with an R820T tuner, after SoapyRTLSDR: it only receives, with 8 bits, in two
 * ranges of rates, and starts with its AGC on. A tuning's remainder goes to the ppm correction.
 */
class rtlsdr : public buffered_radio
{
public:
    using buffered_radio::buffered_radio;

    std::string getDriverKey() const override { return "RTLSDR"; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? 1 : 0;
    }
    names listAntennas(int, size_t) const override { return {"RX"}; }
    names listGains(int, size_t) const override { return {"TUNER"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, 49.6};
    }
    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool automatic) override { d_automatic_gain = automatic; }

    names listFrequencies(int, size_t) const override { return {"RF", "CORR"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? SoapySDR::Range(24e6, 1764e6) : SoapySDR::Range(-1000, 1000)};
    }
    void setFrequency(
        int direction, size_t, const std::string& name, double value, const kwargs&) override
    {
        if (name == "RF")
            d_side[direction].frequency = std::trunc(value);
        else if (std::trunc(value) != 0)
            log("misuse: a correction in ppm of", value);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{225001, 300000}, {900001, 3200000}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        buffered_radio::setSampleRate(direction, 0, std::trunc(rate));
    }

private:
    size_t buffer_size(int) const override { return 131072; }
    size_t queued_buffers() const override { return 0; }
    int bits() const override { return 8; }
    sample dc_spike() const override { return {0.005F, 0.005F}; }

    void on_start(int direction) override
    {
        if (d_automatic_gain)
            log("misuse: the AGC is on");
        if (d_side[direction].rate > 2.4e6)
            log("loses samples at", d_side[direction].rate);
    }

    bool d_automatic_gain = true;
};

} // namespace gr::coop::virtual_radio
