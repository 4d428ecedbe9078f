// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/radio.h"
#include <algorithm>
#include <utility>

namespace gr::coop::virtual_radio {

/*!
 * A radio that cannot send at a stated time. It moves whole buffers only, throws its queue away
 * at a stop, takes 20 to 40 ms to start (an assumption), and its integers wrap when sending.
 * With the number `overflow_at` it loses the first buffer after that time.
 */
class buffered_radio : public radio
{
public:
    using radio::radio;

    size_t getStreamMTU(SoapySDR::Stream* stream) const override
    {
        return buffer_size(direction_of(stream));
    }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        const radio_clock::use in_use(d_time);
        if (d_side[SOAPY_SDR_RX].active || d_side[SOAPY_SDR_TX].active)
            log("misuse: both directions at once", d_time.now());
        side_of(stream).active = true;
        d_time.advance_to(d_time.now() + start_time());
        if (d_timeline[d_description.index].transmits)
            d_time.set_lookahead(direction_of(stream) == SOAPY_SDR_TX ? 0 : shortest_start);
        d_heard.clear();
        d_taken = d_counted = 0;
        d_filled_until.reset();
        d_settled = false;
        on_start(direction_of(stream));
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        if (!side_of(stream).active.exchange(false))
            return 0;
        const radio_clock::use in_use(d_time);
        settle(direction_of(stream));
        for (const auto& queued : d_queue)
            if (!is_silent(queued))
                log("discarded", d_time.now());
        d_queue.clear();
        unkey();
        // A receiver stops somewhere within the next buffer.
        if (direction_of(stream) == SOAPY_SDR_RX && !d_filled_until)
            d_time.advance_to(d_time.now() + uniform(0, buffer_duration(SOAPY_SDR_RX)));
        log("stopped", d_time.now());
        on_stop();
        return 0;
    }

    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long) override
    {
        if (!side_of(stream).active)
            return SOAPY_SDR_TIMEOUT;
        const radio_clock::use in_use(d_time);
        if (d_taken == d_heard.size() && d_time.now() >= d_overflow_at) {
            log("overflow", std::exchange(d_overflow_at, INFINITY));
            d_time.advance_to(d_time.now() + buffer_duration(SOAPY_SDR_RX));
            d_counted += buffer_size(SOAPY_SDR_RX);
            return SOAPY_SDR_OVERFLOW;
        }
        if (d_taken == d_heard.size() && !fill())
            return SOAPY_SDR_TIMEOUT;
        settle(SOAPY_SDR_RX);
        count = std::min(count, d_heard.size() - d_taken);
        std::copy_n(&d_heard[d_taken], count, static_cast<sample*>(buffers[0]));
        flags = hasHardwareTime() ? SOAPY_SDR_HAS_TIME : 0;
        time_ns =
            std::llround(static_cast<double>(d_counted) / d_side[SOAPY_SDR_RX].rate * 1e9);
        d_taken += count;
        d_counted += count;
        return static_cast<int>(count);
    }

    //! None of the real drivers reports an underflow here, the only place where gr-soapy looks.
    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long) override
    {
        const radio_clock::use in_use(d_time);
        settle(SOAPY_SDR_TX);
        const size_t size = buffer_size(SOAPY_SDR_TX);
        if (d_queue.empty() || d_queue.back().size() == size) {
            if (d_queue.size() == queued_buffers()) {
                if (!d_time.keep_pace())
                    return SOAPY_SDR_TIMEOUT;
                send_oldest();
            }
            d_queue.emplace_back().reserve(size);
        }
        const auto* samples = static_cast<const sample*>(buffers[0]);
        count = std::min(count, size - d_queue.back().size());
        d_queue.back().insert(d_queue.back().end(), samples, samples + count);
        return static_cast<int>(count);
    }

protected:
    static constexpr double shortest_start = 0.02; // seconds

    double start_time() { return uniform(shortest_start, 2 * shortest_start); }

    virtual size_t buffer_size(int direction) const = 0;
    //! How many lie between the host and the antenna, with the one being filled.
    virtual size_t queued_buffers() const = 0;
    virtual void on_start(int direction) = 0;
    //! At a start's first samples, or else at its stop. A flowgraph starts its blocks in any
    //! order, so a setting may come after the start.
    virtual void on_settled(int /*direction*/) {}
    virtual void on_stop() {}

    std::deque<std::vector<sample>> d_queue;

private:
    void settle(int direction)
    {
        if (!std::exchange(d_settled, true))
            on_settled(direction);
    }

    double uniform(double low, double high) { return low + (high - low) * d_random.uniform(); }

    double buffer_duration(int direction) const
    {
        return static_cast<double>(buffer_size(direction)) / true_rate(direction);
    }

    bool fill()
    {
        const double length = buffer_duration(SOAPY_SDR_RX);
        const double end = d_filled_until.value_or(d_time.now() + length);
        d_filled_until = end;
        if (!listen_until(end))
            return false;
        d_filled_until.reset();
        d_heard.resize(buffer_size(SOAPY_SDR_RX));
        receive(end - length, d_heard);
        d_taken = 0;
        return true;
    }

    void send_oldest()
    {
        std::vector<sample>& oldest = d_queue.front();
        if (!is_silent(oldest)) {
            // What would wrap stays beyond full scale, where transmit() sees it.
            const auto convert = [top = std::ldexp(1.F, bits() - 1) - 1](float x) {
                return std::trunc(x * top) / top;
            };
            for (sample& x : oldest)
                x = {convert(x.real()), convert(x.imag())};
        }
        transmit(d_time.now(), oldest);
        d_time.advance_to(d_time.now() + buffer_duration(SOAPY_SDR_TX));
        d_queue.pop_front();
    }

    void run_dry() override
    {
        while (!d_queue.empty() && d_queue.front().size() == buffer_size(SOAPY_SDR_TX))
            send_oldest();
    }

    std::vector<sample> d_heard;
    size_t d_taken = 0;
    size_t d_counted = 0; //!< samples since the start, lost ones included
    double d_overflow_at = number("overflow_at", INFINITY);
    std::optional<double> d_filled_until; //!< the end of a buffer that is being filled
    bool d_settled = false;
};

} // namespace gr::coop::virtual_radio
