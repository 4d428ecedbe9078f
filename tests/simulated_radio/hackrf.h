// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

/*!
 * A half-duplex radio without timestamps: whole megahertz, 8 bits that wrap, whole buffers
 * only, a queue that is thrown away at a stop, a DC spike, and 20 to 40 ms to turn round.
 */
class hackrf : public radio
{
public:
    using radio::radio;

    std::string getDriverKey() const override { return "HackRF"; }
    bool getFullDuplex(int, size_t) const override { return false; }
    names listAntennas(int, size_t) const override { return {"TX/RX"}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return buffer; }

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{1e6, 6e9}};
    }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        std::vector<double> rates;
        for (int megahertz = 2; megahertz <= 20; ++megahertz)
            rates.push_back(megahertz * 1e6);
        return rates;
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        const std::vector<double> rates = listSampleRates(direction, 0);
        if (std::find(rates.begin(), rates.end(), rate) == rates.end())
            log("misuse: no such rate", rate);
        log("rate", rate);
        d_side[direction].rate = rate;
    }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        if (d_side[SOAPY_SDR_RX].active || d_side[SOAPY_SDR_TX].active)
            log("misuse: both directions at once", d_air.now());
        side_of(stream).active = true;
        d_air.advance_to(d_air.now() + uniform(0.02, 0.04));
        d_heard.clear();
        d_taken = 0;
        d_filling = false;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        if (!side_of(stream).active.exchange(false))
            return 0;
        const auto loud = [](sample x) { return x != sample(); };
        for (const auto& queued : d_queue)
            if (std::any_of(queued.begin(), queued.end(), loud))
                log("discarded", d_air.now());
        d_queue.clear();
        // A receiver stops somewhere within the next buffer.
        if (&side_of(stream) == &d_side[SOAPY_SDR_RX] && !d_filling)
            d_air.advance_to(d_air.now() + uniform(0, buffer / side_of(stream).rate));
        log("stopped", d_air.now());
        return 0;
    }

    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long&,
                   long timeout_us) override
    {
        if (!side_of(stream).active || (d_taken == d_heard.size() && !fill(timeout_us)))
            return SOAPY_SDR_TIMEOUT;
        count = std::min(count, d_heard.size() - d_taken);
        std::copy_n(&d_heard[d_taken], count, static_cast<sample*>(buffers[0]));
        d_taken += count;
        flags = 0;
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout_us) override
    {
        if (d_queue.empty() || d_queue.back().size() == buffer) {
            if (d_queue.size() == queued_buffers && !send_oldest(timeout_us))
                return SOAPY_SDR_TIMEOUT;
            d_queue.emplace_back().reserve(buffer);
        }
        const auto* samples = static_cast<const sample*>(buffers[0]);
        count = std::min(count, buffer - d_queue.back().size());
        d_queue.back().insert(d_queue.back().end(), samples, samples + count);
        return static_cast<int>(count);
    }

private:
    static constexpr size_t buffer = 131072;
    static constexpr size_t queued_buffers = 19; // the driver's ring, and the USB transfers

    double uniform(double low, double high)
    {
        return std::uniform_real_distribution(low, high)(d_random);
    }

    bool fill(long timeout_us)
    {
        const double length = buffer / true_rate(SOAPY_SDR_RX);
        if (!d_filling) {
            if (!wait_for_host(timeout_us))
                return false;
            d_air.advance_to(d_air.now() + length);
        }
        d_filling = !wait_until([&] { return d_air.others_reached(d_air.now()); }, timeout_us);
        if (d_filling)
            return false;
        d_heard.resize(buffer);
        receive(d_air.now() - length, d_heard);
        const auto convert = [](float x) {
            return std::clamp(std::rint(x * 128), -128.F, 127.F);
        };
        for (sample& x : d_heard)
            x = sample(convert(x.real() + 0.15F), convert(x.imag() - 0.1F)) / 128.F;
        d_taken = 0;
        return true;
    }

    bool send_oldest(long timeout_us)
    {
        if (!wait_for_room(timeout_us))
            return false;
        bool wrapped = false;
        const auto convert = [&](float x) {
            const int level = static_cast<int>(x * 127);
            wrapped |= level != static_cast<std::int8_t>(level);
            return static_cast<std::int8_t>(level) / 128.F;
        };
        for (sample& x : d_queue.front())
            x = {convert(x.real()), convert(x.imag())};
        if (wrapped)
            log("misuse: samples wrapped at", d_air.now());
        transmit(d_air.now(), d_queue.front());
        d_air.advance_to(d_air.now() + buffer / true_rate(SOAPY_SDR_TX));
        d_queue.pop_front();
        return true;
    }

    std::vector<sample> d_heard;
    size_t d_taken = 0;
    bool d_filling = false;
    std::deque<std::vector<sample>> d_queue;
};
