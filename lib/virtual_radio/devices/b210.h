// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/usrp.h"
#include <utility>

namespace gr::coop::virtual_radio {

/*!
 * A B210, after UHD's b200 driver. Its master clock follows the sample rate, and a new one
 * opens the analogue filters again. Samples cross USB in frames of one packet each, 16 of them
 * unless the device's `num_recv_frames` and `num_send_frames` say otherwise. It cannot stream
 * two channels one way and one the other, nor two with a master clock above 30.72 MHz.
 */
class b210 : public usrp
{
public:
    using usrp::usrp;

    std::string getHardwareKey() const override { return "B210"; }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return direction == SOAPY_SDR_RX ? SoapySDR::Range(0, 76, 1)
                                         : SoapySDR::Range(0, 89.75, 0.25);
    }

    size_t getNumChannels(int) const override { return 2; }
    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const kwargs& args) override
    {
        const std::lock_guard lock(d_setup_mutex); // gr-uhd's blocks start in their own threads
        if (channels.size() + d_side[1 - direction].channels == 3)
            throw std::runtime_error("a B210 cannot stream two channels one way and one back");
        if (channels.size() == 2 && d_master_clock > fastest_clock / 2)
            throw std::runtime_error("a B210's master clock is too fast for two channels");
        return usrp::setupStream(direction, format, channels, args);
    }

    double getMasterClockRate() const override { return d_master_clock; }
    void setMasterClockRate(double clock) override
    {
        d_clock_is_stated = true;
        change_clock(clock);
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{lowest_rate, fastest_clock}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        rate = std::clamp(rate, lowest_rate, fastest_clock);
        const double divider = std::exp2(std::floor(std::log2(fastest_clock / rate)));
        if (d_clock_is_stated)
            rate = d_master_clock /
                   std::clamp(std::round(d_master_clock / rate), 1.0, largest_divider);
        else
            change_clock(rate * std::min(divider, largest_divider));
        radio::setSampleRate(direction, 0, rate);
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return {{narrowest_filter, widest_filter}};
    }
    double getBandwidth(int direction, size_t) const override { return d_bandwidth[direction]; }
    void setBandwidth(int direction, size_t, double width) override
    {
        d_bandwidth[direction] = std::clamp(width, narrowest_filter, widest_filter);
    }

private:
    static constexpr double fastest_clock = 61.44e6;
    static constexpr double largest_divider = 512;
    static constexpr double lowest_rate = 5e6 / largest_divider;
    static constexpr double narrowest_filter = 200e3;
    static constexpr double widest_filter = 56e6;
    static constexpr size_t own_memory = 1 << 15; // samples to send

    void change_clock(double clock)
    {
        if (std::exchange(d_master_clock, clock) != clock)
            d_bandwidth.fill(widest_filter);
    }

    size_t largest_packet() const override { return 2040; }
    SoapySDR::Range tuning_range() const override { return {70e6, 6e9}; }

    size_t queue_size(int direction) const override
    {
        const bool receives = direction == SOAPY_SDR_RX;
        const auto stated =
            d_description.arguments.find(receives ? "num_recv_frames" : "num_send_frames");
        const size_t frames =
            stated == d_description.arguments.end() ? 16 : std::stoul(stated->second);
        return frames * packet_size(direction) + (receives ? 0 : own_memory);
    }

    void on_start(int direction) override
    {
        const double width = d_bandwidth[direction];
        if (std::exchange(d_started_with[direction], width) == width)
            return;
        log("bandwidth", width);
        if (std::abs(d_side[direction].shift) > width / 2)
            log("misuse: the signal lies outside the analogue filter", width);
    }

    std::mutex d_setup_mutex;
    double d_master_clock = 16e6;
    bool d_clock_is_stated = false;
    std::array<double, 2> d_bandwidth{widest_filter, widest_filter};
    std::array<double, 2> d_started_with{};
};

} // namespace gr::coop::virtual_radio
