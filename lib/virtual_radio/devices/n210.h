// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/vector.h"
#include "virtual_radio/devices/usrp.h"
#include <numbers>

namespace gr::coop::virtual_radio {

/*!
 * An N210 with a UBX board, after UHD's usrp2 driver and its DSP cores: 1 MiB of samples wait
 * in the radio, packets are short, and the filters droop.
 *
 * The 100 MHz are divided by a fourth-order CIC and by a half-band for each factor of 2, up to
 * two. With one alone, as at 2 MS/s, the transmitter has only its short half-band.
 */
class n210 : public usrp
{
public:
    using usrp::usrp;

    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, 31.5, 0.5};
    }
    double getMasterClockRate() const override { return master_clock; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{master_clock / 512, master_clock / 4}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        int divider = std::clamp(static_cast<int>(std::lround(master_clock / rate)), 4, 512);
        divider -= divider % (divider > 256 ? 4 : divider > 128 ? 2 : 1);
        radio::setSampleRate(direction, 0, master_clock / divider);
        design_droop(direction, divider);
    }

private:
    static constexpr double master_clock = 100e6;
    static constexpr int reach = 7;
    static constexpr int taps = 2 * reach + 1;

    size_t queue_size(int) const override { return 1 << 18; }
    size_t largest_packet() const override { return 363; }
    SoapySDR::Range tuning_range() const override { return {10e6, 6e9}; }

    //! `frequency` is in cycles for each of the host's samples.
    static double response(int direction, int divider, double frequency)
    {
        const int halvings = divider % 4 == 0 ? 4 : divider % 2 == 0 ? 2 : 1;
        const double angle = std::numbers::pi * frequency / halvings;
        const int cic = divider / halvings;
        const double droop = std::pow(std::sin(angle) / (cic * std::sin(angle / cic)), 4);
        if (direction == SOAPY_SDR_RX || halvings != 2)
            return droop;
        return droop * (0.5 + 0.5784 * std::cos(2 * angle) - 0.0816 * std::cos(6 * angle));
    }

    void design_droop(int direction, int divider)
    {
        constexpr int points = 256;
        for (int tap = 0; tap < taps; ++tap) {
            double sum = 0;
            for (int point = 0; point < points; ++point) {
                const double frequency = (point + 0.5) / points / 2;
                sum += response(direction, divider, frequency) *
                       std::cos(2 * std::numbers::pi * frequency * (tap - reach));
            }
            d_droop[direction][tap] = static_cast<float>(sum / points);
        }
    }

    std::vector<sample> filtered(int direction, std::span<const sample> samples) const
    {
        std::vector<sample> out(samples.size() + taps - 1);
        for (int tap = 0; tap < taps; ++tap)
            kernel::add_scaled(samples, d_droop[direction][tap], &out[tap]);
        return out;
    }

    void filter_sent(std::vector<sample>& samples) override
    {
        samples = filtered(SOAPY_SDR_TX, samples);
    }

    bool filter_heard(mutable_samples out, bool has_signal) override
    {
        if (!has_signal && is_silent(d_ringing))
            return false;
        std::vector<sample> heard = filtered(SOAPY_SDR_RX, out);
        for (size_t i = 0; i < d_ringing.size(); ++i)
            heard[i] += d_ringing[i];
        std::copy_n(heard.begin(), out.size(), out.begin());
        d_ringing.assign(heard.begin() + std::ssize(out), heard.end());
        return true;
    }

    std::array<std::array<float, taps>, 2> d_droop{};
    std::vector<sample> d_ringing;
};

} // namespace gr::coop::virtual_radio
