// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/hackrf/port.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstring>
#include <utility>

namespace gr::coop::hackrf {
namespace {

using namespace std::chrono_literals;

constexpr std::uint16_t trigger_api = 0x0106; // of firmware 2022.09.1
constexpr int queued_transfers = 4;           // by libhackrf
constexpr std::size_t transfer_bytes = 262144;
constexpr std::size_t packet_samples = 256;  // libhackrf pads a transfer to whole USB packets
constexpr std::uint32_t exchange_bytes = 32; // that the firmware moves at a time
constexpr std::size_t most_to_send = 15;     // chunks
constexpr std::size_t most_received = 128;
//! A transfer can reach the host late but never early, so the earliest of these tells the time.
constexpr std::size_t timed_transfers = 8;
constexpr float full_scale = 127;
constexpr auto moment = 20ms;
//! libusb serves no other request while a callback waits.
constexpr auto longest_starving = 5s;

} // namespace

std::vector<std::string> port::attached(const std::string& stand_in)
{
    const library functions(stand_in);
    hackrf_device_list_t* list =
        functions.init() == HACKRF_SUCCESS ? functions.device_list() : nullptr;
    if (list == nullptr)
        throw std::runtime_error("libhackrf cannot search the USB");
    std::vector<std::string> serials;
    for (int i = 0; i < list->devicecount; ++i)
        if (list->serial_numbers[i] != nullptr)
            serials.emplace_back(list->serial_numbers[i]);
    functions.device_list_free(list);
    return serials;
}

port::port(const std::string& serial, const std::string& stand_in) : d_library(stand_in)
{
    check(d_library.init(), "start libhackrf");
    check(d_library.open_by_serial(serial.c_str(), &d_device), "open");
    d_stream.over = true;
}

port::~port()
{
    stop();
    d_library.close(d_device);
}

void port::check(int result, const char* action) const
{
    if (result != HACKRF_SUCCESS)
        throw std::runtime_error(std::string("the HackRF failed to ") + action + ": " +
                                 d_library.error_name(static_cast<hackrf_error>(result)));
}

std::string port::firmware()
{
    std::array<char, 256> text{};
    check(d_library.version_string_read(d_device, text.data(), text.size() - 1),
          "name its firmware");
    return text.data();
}

bool port::has_trigger_firmware()
{
    std::uint16_t version = 0;
    check(d_library.usb_api_version_read(d_device, &version), "name its firmware");
    return version >= trigger_api;
}

void port::set_rate(double rate)
{
    check(d_library.set_sample_rate(d_device, rate), "set its sample rate");
    d_rate = rate;
}

void port::set_frequency(double frequency)
{
    check(d_library.set_freq(d_device, std::llround(frequency)), "tune");
}

void port::set_receive_gains(int lna, int vga, bool amplifier)
{
    const std::lock_guard lock(d_control);
    check(d_library.set_lna_gain(d_device, lna), "set its gain");
    check(d_library.set_vga_gain(d_device, vga), "set its gain");
    d_receive_amplifier = amplifier;
    if (d_mode == mode::receiving)
        check(d_library.set_amp_enable(d_device, amplifier), "set its gain");
}

void port::set_transmit_gains(int vga, bool amplifier)
{
    const std::lock_guard lock(d_control);
    check(d_library.set_txvga_gain(d_device, vga), "set its gain");
    d_transmit_amplifier = amplifier;
    if (d_mode == mode::sending)
        check(d_library.set_amp_enable(d_device, amplifier), "set its gain");
}

double port::now() const
{
    if (d_library.virtual_time != nullptr)
        return d_library.virtual_time(d_device, NAN);
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void port::begin(mode next, std::optional<edge_window> window)
{
    if (d_mode != mode::off)
        throw std::runtime_error("a HackRF has one stream at a time");
    {
        const std::lock_guard lock(d_mutex);
        d_stream = {};
        d_stream.window = window;
    }
    d_in_hand.clear();
    d_taken = 0;
    d_mode = next;
    if (window && d_library.virtual_time != nullptr)
        d_library.virtual_time(d_device, window->latest);
    // Both directions share the amplifier's switch, and each stop turns it off.
    check(d_library.set_amp_enable(d_device, next == mode::sending ? d_transmit_amplifier
                                                                   : d_receive_amplifier),
          "set its gain");
    check(d_library.set_hw_sync_mode(d_device, window ? 1 : 0), "set its trigger");
}

void port::start_receiving(std::optional<edge_window> window)
{
    const std::lock_guard lock(d_control);
    begin(mode::receiving, window);
    const auto callback = [](hackrf_transfer* transfer) {
        return static_cast<port*>(transfer->rx_ctx)->on_received(*transfer);
    };
    check(d_library.start_rx(d_device, callback, this), "start receiving");
}

void port::start_sending(std::optional<edge_window> window)
{
    const std::lock_guard lock(d_control);
    begin(mode::sending, window);
    const auto callback = [](hackrf_transfer* transfer) {
        return static_cast<port*>(transfer->tx_ctx)->on_wanted(*transfer);
    };
    const auto flushed = [](void* self, int succeeded) {
        static_cast<port*>(self)->on_flushed(succeeded != 0);
    };
    check(d_library.set_tx_underrun_limit(d_device, window ? exchange_bytes : 0),
          "start sending");
    check(d_library.enable_tx_flush(d_device, flushed, this), "start sending");
    check(d_library.start_tx(d_device, callback, this), "start sending");
    // The transfers hold the lead only to a whole packet.
    const std::lock_guard stream_lock(d_mutex);
    d_in_hand.assign(2 * (std::llround(lead_time * d_rate) - d_stream.lead_samples), 0);
}

//! A transfer has ended, so the radio runs. False if the stream is over, or must be.
bool port::note_start()
{
    if (!d_stream.started && !d_stream.over) {
        const double time = now();
        const auto& window = d_stream.window;
        d_stream.started = !window || (time >= window->earliest && time < window->latest);
        d_stream.over = !d_stream.started;
    }
    d_changed.notify_all();
    return !d_stream.over;
}

int port::on_received(const hackrf_transfer& transfer)
{
    chunk values(transfer.buffer, transfer.buffer + transfer.valid_length);
    const std::lock_guard lock(d_mutex);
    if (!note_start())
        return -1;
    if (d_stream.queue.size() == most_received) {
        ++d_overflows;
        return 0;
    }
    d_stream.received += transfer.valid_length / 2;
    d_stream.origins.push_back(now() - static_cast<double>(d_stream.received) / d_rate);
    if (d_stream.origins.size() > timed_transfers)
        d_stream.origins.pop_front();
    d_stream.queue.push_back(std::move(values));
    return 0;
}

int port::on_wanted(hackrf_transfer& transfer)
{
    std::unique_lock lock(d_mutex);
    const auto give_zeros = [&] {
        const auto packets =
            static_cast<std::size_t>(lead_time * d_rate) / queued_transfers / packet_samples;
        const std::size_t bytes = std::min(2 * packets * packet_samples, transfer_bytes);
        std::memset(transfer.buffer, 0, bytes);
        transfer.valid_length = static_cast<int>(bytes);
        return bytes / 2;
    };
    if (d_stream.lead_transfers < queued_transfers) {
        ++d_stream.lead_transfers;
        d_stream.lead_samples += give_zeros();
        return 0;
    }
    if (!note_start())
        return -1;
    if (!d_changed.wait_for(lock, longest_starving, [this] {
            return !d_stream.queue.empty() || d_stream.written || d_stream.over;
        })) {
        give_zeros();
        return 0;
    }
    if (d_stream.over || d_stream.queue.empty())
        return -1;
    const chunk& values = d_stream.queue.front();
    std::memcpy(transfer.buffer, values.data(), values.size());
    transfer.valid_length = static_cast<int>(values.size());
    d_stream.queue.pop_front();
    d_changed.notify_all();
    return 0;
}

void port::on_flushed(bool succeeded)
{
    const std::lock_guard lock(d_mutex);
    d_stream.flushed = succeeded;
    d_stream.over = true;
    d_changed.notify_all();
}

//! For when nothing has moved for a moment: finds what no callback would tell.
void port::look_at_radio()
{
    const std::lock_guard control(d_control);
    if (d_mode == mode::off)
        return;
    hackrf_m0_state state{};
    check(d_library.get_m0_state(d_device, &state), "answer");
    const bool streams = d_library.is_streaming(d_device) == HACKRF_TRUE;
    const std::lock_guard lock(d_mutex);
    const bool waited_in_vain =
        d_stream.window && !d_stream.started && now() >= d_stream.window->latest;
    if (state.error != 0) // it has run dry, perhaps before any callback
        note_start();
    if (waited_in_vain || state.error != 0)
        d_stream.over = true;
    d_changed.notify_all();
    if (!streams && !d_stream.over && !d_stream.written)
        throw std::runtime_error("the HackRF has stopped streaming");
}

std::optional<std::size_t> port::read(kernel::mutable_samples output)
{
    if (d_taken == d_in_hand.size()) {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, moment,
                                [this] { return d_stream.over || !d_stream.queue.empty(); })) {
            lock.unlock();
            look_at_radio();
            return 0;
        }
        if (d_stream.over)
            return std::nullopt;
        d_in_hand = std::move(d_stream.queue.front());
        d_stream.queue.pop_front();
        d_taken = 0;
    }
    const std::size_t count = std::min(2 * output.size(), d_in_hand.size() - d_taken);
    const std::int8_t* values = d_in_hand.data() + d_taken;
    std::transform(
        values, values + count, reinterpret_cast<float*>(output.data()),
        [](std::int8_t value) { return static_cast<float>(value) * (1 / full_scale); });
    d_taken += count;
    return count / 2;
}

double port::receiving_since()
{
    const std::lock_guard lock(d_mutex);
    const auto& origins = d_stream.origins;
    return origins.empty() ? now() : *std::min_element(origins.begin(), origins.end());
}

std::size_t port::write(kernel::const_samples samples)
{
    while (d_in_hand.size() >= transfer_bytes) {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, moment, [this] {
                return d_stream.over || d_stream.queue.size() < most_to_send;
            })) {
            lock.unlock();
            look_at_radio();
            return 0;
        }
        if (d_stream.over)
            return samples.size();
        const auto rest = d_in_hand.begin() + transfer_bytes;
        d_stream.queue.emplace_back(d_in_hand.begin(), rest);
        d_in_hand.erase(d_in_hand.begin(), rest);
        d_changed.notify_all();
    }
    const std::size_t filled = d_in_hand.size();
    const std::size_t count = std::min(2 * samples.size(), transfer_bytes - filled);
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    d_in_hand.resize(filled + count);
    std::transform(parts, parts + count, d_in_hand.data() + filled, [](float part) {
        const float limited = part > -1 ? (part < 1 ? part : 1) : -1;
        return static_cast<std::int8_t>(limited * full_scale + std::copysign(0.5F, limited));
    });
    return count / 2;
}

bool port::drain()
{
    if (d_in_hand.size() > transfer_bytes) // all of it is still lead
        d_in_hand.resize(transfer_bytes);
    std::unique_lock lock(d_mutex);
    if (!d_in_hand.empty())
        d_stream.queue.push_back(std::exchange(d_in_hand, {}));
    d_stream.written = true;
    d_changed.notify_all();
    if (d_changed.wait_for(lock, moment, [this] { return d_stream.over; }))
        return true;
    lock.unlock();
    look_at_radio();
    return false;
}

bool port::has_started()
{
    const std::lock_guard lock(d_mutex);
    return d_stream.started;
}

void port::count_shortfalls(bool flushed)
{
    hackrf_m0_state state{};
    if (d_library.get_m0_state(d_device, &state) != HACKRF_SUCCESS || state.num_shortfalls == 0)
        return;
    const bool ran_dry_at_end = flushed && state.m4_count - state.m0_count < exchange_bytes;
    (d_mode == mode::sending ? d_underflows : d_overflows) +=
        state.num_shortfalls - (ran_dry_at_end ? 1 : 0);
}

void port::stop()
{
    const std::lock_guard control(d_control);
    if (d_mode == mode::off)
        return;
    std::unique_lock lock(d_mutex);
    const bool flushed = d_stream.flushed;
    const bool started = d_stream.started;
    // A receiver's callback must go on until the count is read, or its radio would overrun.
    d_stream.over = d_stream.over || d_mode == mode::sending;
    d_changed.notify_all();
    lock.unlock();
    if (started)
        count_shortfalls(flushed);
    lock.lock();
    d_stream.over = true;
    d_changed.notify_all();
    lock.unlock();
    // Errors do not matter here: a radio that has gone fails the next start.
    (d_mode == mode::sending ? d_library.stop_tx : d_library.stop_rx)(d_device);
    // The firmware keeps these for the next program, which would then wait for an edge.
    d_library.set_hw_sync_mode(d_device, 0);
    d_library.set_tx_underrun_limit(d_device, 0);
    d_mode = mode::off;
}

} // namespace gr::coop::hackrf
