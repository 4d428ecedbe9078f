// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/buffered_radio.h"

namespace gr::coop::virtual_radio {

/*!
 * A HackRF, after SoapyHackRF, libhackrf and its firmware: half duplex, whole megahertz, 8 bits
 * and a DC spike. It sends four empty buffers first, and each stop turns the amplifier off.
 */
class hackrf : public buffered_radio
{
public:
    using buffered_radio::buffered_radio;

    std::string getDriverKey() const override { return "HackRF"; }
    bool getFullDuplex(int, size_t) const override { return false; }
    names listAntennas(int, size_t) const override { return {"TX/RX"}; }

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{0, 7.25e9}};
    }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        std::vector<double> rates;
        for (int megahertz = 1; megahertz <= 20; ++megahertz)
            rates.push_back(megahertz * 1e6);
        return rates;
    }

    names listGains(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"LNA", "VGA", "AMP"} : names{"VGA", "AMP"};
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        const double vga = direction == SOAPY_SDR_RX ? 62 : 47;
        return {0, name == "AMP" ? amplifier : name == "LNA" ? 40 : vga};
    }
    void setGain(int direction, size_t, const std::string& name, double gain) override
    {
        const int whole = static_cast<int>(gain);
        if (whole < 0 || whole > getGainRange(direction, 0, name).maximum())
            log("misuse: no such gain of the " + name, gain);
        else if (name == "AMP")
            d_amplifier = whole > 0 ? amplifier : 0; // one switch serves both directions
        else if (name == "LNA")
            d_lna = whole / 8 * 8;
        else
            d_vga[direction] = direction == SOAPY_SDR_RX ? whole / 2 * 2 : whole;
    }
    //! The amplifier comes on in the upper half of the other stages' range.
    void setGain(int direction, size_t, double gain) override
    {
        const bool receives = direction == SOAPY_SDR_RX;
        const int amplified = gain >= (receives ? 52 : 24) ? amplifier : 0;
        const int rest = static_cast<int>(gain) - amplified;
        const int vga = !receives ? rest : gain < 66 ? rest / 6 * 2 : rest * 40 / 62;
        setGain(direction, 0, "AMP", amplified);
        setGain(direction, 0, "VGA", vga);
        if (receives)
            setGain(direction, 0, "LNA", rest - vga);
    }

private:
    static constexpr int amplifier = 14; // dB
    static constexpr size_t transfers = 4;

    size_t buffer_size(int) const override { return 131072; }
    size_t queued_buffers() const override { return 15 + transfers; }
    int bits() const override { return 8; }
    sample dc_spike() const override { return {0.15F, -0.1F}; }

    double total_gain(int direction) const override
    {
        return d_amplifier + d_vga[direction] + (direction == SOAPY_SDR_RX ? d_lna.load() : 0);
    }

    void on_start(int direction) override
    {
        // The transfers are filled before the host has written anything.
        if (direction == SOAPY_SDR_TX)
            d_queue.assign(transfers, std::vector<sample>(buffer_size(direction)));
    }

protected:
    void on_settled(int direction) override
    {
        if (direction == SOAPY_SDR_TX) {
            log("sends with gain", total_gain(direction));
        } else {
            log("listens with amplifier", d_amplifier);
            log("listens with LNA", d_lna);
            log("listens with VGA", d_vga[direction]);
        }
    }
    void on_stop() override { d_amplifier = 0; }

private:
    std::atomic<int> d_amplifier = 0;
    std::atomic<int> d_lna = 0;
    std::array<std::atomic<int>, 2> d_vga{};
};

} // namespace gr::coop::virtual_radio
