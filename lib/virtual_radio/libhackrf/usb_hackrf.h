// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/hackrf.h"
#include "virtual_radio/libhackrf/trigger_wire.h"
#include <hackrf.h>

namespace gr::coop::virtual_radio {

/*!
 * The virtual HackRF as libhackrf and firmware 2022.09.1 show it: four transfers under way,
 * callbacks from a thread of its own, a buffer of 32 KiB in the radio, and the trigger.
 *
 * Each start of a stream raises the trigger output. The air has one wire: from the output of
 * each radio that is neither armed nor a relay, to every input. More numbers:
 *
 *   trigger_wire      0 if this radio's input is not connected
 *   usb_api           of the firmware; below 0x0106 it is 2021.03.1, which counts nothing
 *   stall_at, stall   the host does nothing for `stall` seconds, from that time on
 *   stall_armed       it does so from this long after it has first armed the radio
 *   late_arming       its first arming takes this much longer
 */
class usb_hackrf final : public hackrf
{
public:
    static constexpr int transfer_bytes = 262144;
    static constexpr int counting_api = 0x0106;

    struct callbacks {
        hackrf_sample_block_cb_fn samples = nullptr;
        hackrf_tx_block_complete_cb_fn completed = nullptr;
        hackrf_flush_cb_fn flushed = nullptr;
        void* context = nullptr;
        void* flush_context = nullptr;
        bool flushes = false;
    };

    explicit usb_hackrf(const radio_description& description);
    ~usb_hackrf() override;

    int usb_api() const { return static_cast<int>(number("usb_api", counting_api)); }
    int index() const { return d_description.index; }

    // Both directions share one synthesiser and one sample clock.
    void tune(double frequency);
    void set_rate(double rate);
    void set_stage(int direction, const std::string& stage, double gain);

    //! Both return what libhackrf would.
    int start(int direction);
    int stop();
    bool is_streaming() const { return d_streaming; }
    hackrf_m0_state m0_state() const;

    //! The host's clock. Time waits at `alarm` for the host of an armed radio, unless it is
    //! NaN.
    double host_time(double alarm);

    callbacks host;
    //! The firmware reads these as a stream starts.
    bool waits_for_edge = false;
    std::uint32_t underrun_limit = 0;

private:
    static constexpr int transfers_under_way = 4;
    static constexpr std::int64_t device_bytes = 32768;

    //! The device's thread is present on the air, but not while it is in a callback.
    template <class Callback>
    void in_host(Callback callback);

    void will_use(int direction);
    void run(bool armed);
    bool wait_for_edge();
    double known_until() const;
    bool host_stalls();

    void receive_transfers();

    void want_transfer();
    void complete_transfers();
    bool play(std::int64_t bytes);
    bool starve(double until);
    void send_transfers(bool armed);

    hackrf_transfer transfer(int valid_length);
    void count_shortfall(double seconds);

    trigger_wire d_wire;
    std::thread d_thread;
    std::optional<radio_clock::use> d_presence; //!< the thread's
    int d_direction = SOAPY_SDR_RX;
    bool d_set_up = false;
    std::atomic<bool> d_streaming = false;
    std::atomic<bool> d_stopping = false;
    std::atomic<double> d_alarm = INFINITY;
    std::atomic<double> d_stall_at = number("stall_at", INFINITY);
    double d_stall_armed = number("stall_armed", INFINITY);
    double d_late_arming = number("late_arming", 0);

    double d_cursor = 0; //!< the true time of the next sample
    std::vector<std::uint8_t> d_buffer = std::vector<std::uint8_t>(transfer_bytes);
    std::vector<sample> d_samples;
    std::deque<std::vector<std::int8_t>> d_submitted; //!< transfers that have not completed
    std::vector<std::int8_t> d_unplayed;
    bool d_flush_submitted = false;

    std::atomic<std::int64_t> d_m0_count = 0; //!< bytes at the converter
    std::atomic<std::int64_t> d_m4_count = 0; //!< bytes over the USB
    std::atomic<std::uint32_t> d_shortfalls = 0;
    std::atomic<std::uint32_t> d_longest_shortfall = 0;
    std::atomic<std::uint32_t> d_limit = 0;
    std::atomic<bool> d_timed_out = false;
};

} // namespace gr::coop::virtual_radio
