// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/hackrf/library.h"
#include <atomic>
#include <condition_variable>
#include <deque>
#include <gnuradio/coop/kernel/types.h>
#include <mutex>
#include <optional>
#include <vector>

namespace gr::coop::hackrf {

//! The times, by port::now(), between which an edge may start an armed stream.
struct edge_window {
    double earliest;
    double latest;
};

/*!
 * One HackRF through libhackrf, with one stream at a time. Starting a stream raises the radio's
 * trigger output. An armed stream waits for an edge at the trigger input.
 *
 * The radio would wait for ever, and then send what libhackrf has queued, even if the host had
 * stalled. So that queue gets only zeros, `lead_time` of them. The signal follows once the host
 * has seen the stream start within its window.
 *
 * No call on a stream waits for more than a moment: call it again. A radio's failure is thrown
 * as std::runtime_error.
 */
class port
{
public:
    static constexpr double lead_time = 0.04; //!< seconds
    //! Below it, part of the lead would fit into the radio, which takes that before any edge.
    static constexpr double lowest_rate = 2e6;

    //! The whole serials of the attached radios. See `library` for `stand_in`.
    static std::vector<std::string> attached(const std::string& stand_in);

    port(const std::string& serial, const std::string& stand_in);
    ~port();
    port(const port&) = delete;
    port& operator=(const port&) = delete;

    std::string firmware();
    //! From 2022.09.1 on, the firmware aligns sending with the edge, and counts shortfalls.
    bool has_trigger_firmware();

    void set_rate(double rate);
    double rate() const { return d_rate; }
    void set_frequency(double frequency);
    void set_receive_gains(int lna, int vga, bool amplifier);
    void set_transmit_gains(int vga, bool amplifier);

    //! Seconds on the host's clock.
    double now() const;

    void start_receiving(std::optional<edge_window> window = {});
    //! How many samples it gave; nothing once the stream is over.
    std::optional<std::size_t> read(kernel::mutable_samples output);
    //! When the latest receiving stream began, were its samples so far without a gap.
    double receiving_since();

    //! An armed stream ends at its first shortfall, which would shift all that follows.
    void start_sending(std::optional<edge_window> window = {});
    //! How many it took. They follow the lead. A stream that is over takes and drops them all.
    std::size_t write(kernel::const_samples samples);
    //! Nothing more will be written. True once all has left the radio, or never will.
    bool drain();

    //! Whether samples have moved, and for an armed stream within its window.
    bool has_started();
    //! Ends any stream at once, and disarms.
    void stop();

    //! Of streams that have stopped: how often the radio ran dry, and lost received samples.
    std::uint64_t underflows() const { return d_underflows; }
    std::uint64_t overflows() const { return d_overflows; }

private:
    enum class mode { off, receiving, sending };
    using chunk = std::vector<std::int8_t>; //!< I and Q in turn

    struct stream {
        std::optional<edge_window> window;
        std::deque<chunk> queue;
        std::deque<double> origins;   //!< by each of the latest received transfers
        std::int64_t received = 0;    //!< samples
        int lead_transfers = 0;       //!< that libhackrf has been given
        std::size_t lead_samples = 0; //!< in them
        bool started = false;
        bool written = false; //!< the last chunk is in the queue
        bool flushed = false;
        bool over = false;
    };

    void check(int result, const char* action) const;
    void begin(mode next, std::optional<edge_window> window);
    void look_at_radio();
    bool note_start();
    int on_received(const hackrf_transfer& transfer);
    int on_wanted(hackrf_transfer& transfer);
    void on_flushed(bool succeeded);
    void count_shortfalls(bool flushed);

    library d_library;
    hackrf_device* d_device = nullptr;
    double d_rate = lowest_rate;

    std::mutex d_control; //!< for starts, stops and the next three
    mode d_mode = mode::off;
    bool d_receive_amplifier = false;
    bool d_transmit_amplifier = false;

    std::mutex d_mutex; //!< for d_stream
    std::condition_variable d_changed;
    stream d_stream;

    chunk d_in_hand; //!< that read() empties, or write() fills
    std::size_t d_taken = 0;
    std::atomic<std::uint64_t> d_underflows = 0;
    std::atomic<std::uint64_t> d_overflows = 0;
};

} // namespace gr::coop::hackrf
