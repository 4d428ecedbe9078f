// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/buffered_radio.h"

namespace gr::coop::virtual_radio {

//! Stands in for a SoapySDR driver of which nothing is known, and is modelled on none.
class generic : public buffered_radio
{
public:
    using buffered_radio::buffered_radio;

    std::string getDriverKey() const override { return "virtual radio"; }
    names listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_RX ? "RX" : "TX"};
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, 60};
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{1e6, 6e9}};
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{100e3, 61.44e6}};
    }

private:
    size_t buffer_size(int) const override { return 8192; }
    size_t queued_buffers() const override { return 16; }
    int bits() const override { return 12; }
    sample dc_spike() const override { return {0.002F, 0.001F}; }
    void on_start(int /*direction*/) override {}
};

} // namespace gr::coop::virtual_radio
