// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/usrp.h"

namespace gr::coop::virtual_radio {

/*!
 * An X310 with two UBX boards on gigabit Ethernet, after UHD's RFNoC driver. Its rates divide
 * 200 MHz, and it ignores `underflow_policy`: the rest of a late burst is sent. The sizes of
 * its queues are assumptions.
 */
class x310 : public usrp
{
public:
    using usrp::usrp;

    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return {0, direction == SOAPY_SDR_RX ? 37.5 : 31.5, 0.5};
    }
    size_t getNumChannels(int) const override { return 2; }
    double getMasterClockRate() const override { return master_clock; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{master_clock / largest_divider, master_clock}};
    }
    //! A CIC filter divides by up to 255, and half-band filters by up to 4 more.
    void setSampleRate(int direction, size_t, double rate) override
    {
        long divider = std::clamp(std::lround(master_clock / rate), 1L, largest_divider);
        divider -= divider % (divider > 510 ? 4 : divider > 255 ? 2 : 1);
        radio::setSampleRate(direction, 0, master_clock / static_cast<double>(divider));
    }

private:
    static constexpr double master_clock = 200e6;
    static constexpr long largest_divider = 1020;

    size_t queue_size(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? 1 << 19 : 1 << 16;
    }
    size_t largest_packet() const override { return 364; }
    SoapySDR::Range tuning_range() const override { return {10e6, 6e9}; }
    bool channels_share_oscillator() const override { return false; }
    bool drops_whole_bursts() const override { return false; }
};

} // namespace gr::coop::virtual_radio
