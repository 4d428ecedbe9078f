// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/buffered_radio.h"
#include <bit>

namespace gr::coop::virtual_radio {

/*!
 * An ADALM-Pluto, after SoapyPlutoSDR and libiio: 12 bits, buffers of about 1/60 s of which the
 * kernel queues four, and no stream arguments that gr-soapy would pass.
 *
 * The driver ignores what the chip refuses, and offers 70 MHz to 6 GHz where a stock AD9363 has
 * 325 MHz to 3.8 GHz. It leaves the analogue filter at 18 MHz, and some versions the AGC on.
 */
class pluto : public buffered_radio
{
public:
    explicit pluto(const radio_description& description) : buffered_radio(description)
    {
        // The driver scans for devices first, and tries the host only if it finds none.
        if (description.arguments.contains("hostname") &&
            !description.arguments.contains("uri"))
            log("misuse: any other IIO device would be opened in its place");
        d_side[SOAPY_SDR_RX].frequency = 2.4e9;
        d_side[SOAPY_SDR_TX].frequency = 2.45e9;
    }

    std::string getDriverKey() const override { return "PlutoSDR"; }
    names listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_RX ? "A_BALANCED" : "A"};
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return {0, direction == SOAPY_SDR_RX ? 73. : 89.};
    }
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t, bool automatic) override { d_automatic_gain = automatic; }
    void setGain(int direction, size_t, const std::string&, double gain) override
    {
        const bool ignored = direction == SOAPY_SDR_RX && d_automatic_gain;
        log(ignored ? "misuse: the AGC overrides the gain" : "gain", std::trunc(gain));
        if (!ignored)
            d_side[direction].gain = std::trunc(gain);
    }

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{70e6, 6e9}};
    }
    void setFrequency(
        int direction, size_t, const std::string&, double frequency, const kwargs&) override
    {
        if (frequency >= 325e6 && frequency <= 3.8e9)
            d_side[direction].frequency = std::trunc(frequency);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{lowest_rate, 61.44e6}};
    }
    //! One clock serves both directions. Rates are cut to whole hertz, also when read back.
    void setSampleRate(int, size_t, double rate) override
    {
        rate = std::trunc(rate);
        log(rate < lowest_rate ? "misuse: no such rate" : "rate", rate);
        for (side& each : d_side)
            each.rate = std::fmod(rate, 1000) == 0 ? rate : rate - 0.5;
    }
    double getSampleRate(int direction, size_t) const override
    {
        return std::trunc(d_side[direction].rate);
    }

    std::vector<double> listBandwidths(int, size_t) const override
    {
        return {0.2e6, 1e6, 2e6, 3e6, 4e6, 5e6, 6e6, 7e6, 8e6, 9e6, 10e6};
    }
    void setBandwidth(int direction, size_t, double width) override
    {
        d_bandwidth[direction] = width;
    }

private:
    static constexpr double lowest_rate = 25e6 / 384;

    size_t buffer_size(int direction) const override
    {
        return std::bit_ceil(static_cast<size_t>(std::lround(d_side[direction].rate / 60)));
    }
    size_t queued_buffers() const override { return 5; }
    int bits() const override { return 12; }
    sample dc_spike() const override { return {0.002F, 0.001F}; }
    void on_start(int direction) override { log("bandwidth", d_bandwidth[direction]); }

    bool d_automatic_gain = true;
    std::array<double, 2> d_bandwidth{18e6, 18e6};
};

} // namespace gr::coop::virtual_radio
