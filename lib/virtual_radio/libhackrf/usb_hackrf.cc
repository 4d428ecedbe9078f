// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/libhackrf/usb_hackrf.h"

namespace gr::coop::virtual_radio {
namespace {

constexpr double armed_step = 0.01; // seconds
constexpr std::size_t usb_packet = 512;
constexpr float int8_scale = 127;
// As in the firmware's usb_api_m0_state.h.
constexpr std::uint32_t m0_idle = 0, m0_rx = 2, m0_tx_start = 3, m0_tx_run = 4;
constexpr std::uint32_t m0_tx_timeout = 2;

} // namespace

usb_hackrf::usb_hackrf(const radio_description& description)
    : hackrf(description), d_wire(description.folder)
{
    switch_on();
}

usb_hackrf::~usb_hackrf()
{
    stop();
    switch_off();
}

void usb_hackrf::tune(double frequency)
{
    for (side& each : d_side)
        each.frequency = frequency;
}

void usb_hackrf::set_rate(double rate)
{
    setSampleRate(SOAPY_SDR_RX, 0, rate);
    d_side[SOAPY_SDR_TX].rate = rate;
}

void usb_hackrf::set_stage(int direction, const std::string& stage, double gain)
{
    setGain(direction, 0, stage, gain);
    // Only its gains tell early enough which directions a host will use.
    if (stage != "AMP")
        will_use(direction);
}

void usb_hackrf::will_use(int direction)
{
    setFrequency(direction, 0, "RF", d_side[direction].frequency, {});
}

hackrf_transfer usb_hackrf::transfer(int valid_length)
{
    return {reinterpret_cast<hackrf_device*>(this),
            d_buffer.data(),
            transfer_bytes,
            valid_length,
            host.context,
            host.context};
}

int usb_hackrf::start(int direction)
{
    if (d_set_up)
        return HACKRF_ERROR_BUSY;
    if (d_side[direction].rate == 0) {
        log("misuse: started without a sample rate");
        return HACKRF_ERROR_OTHER;
    }
    will_use(direction); // a host need not have set a gain
    const radio_clock::use in_use(d_time);
    const radio_state& own = d_timeline[index()];
    d_direction = direction;
    d_set_up = d_streaming = true;
    d_stopping = d_timed_out = d_flush_submitted = false;
    d_m0_count = d_m4_count = d_shortfalls = d_longest_shortfall = 0;
    d_limit = direction == SOAPY_SDR_TX ? underrun_limit : 0;
    for (int count = 0; direction == SOAPY_SDR_TX && d_streaming && count < transfers_under_way;
         ++count)
        want_transfer();

    d_cursor = d_time.now() + start_time();
    if (waits_for_edge) {
        d_cursor += std::exchange(d_late_arming, 0);
        d_stall_at =
            std::min<double>(d_stall_at, d_cursor + std::exchange(d_stall_armed, INFINITY));
        log("armed", d_cursor);
    } else if (!(own.receives && own.transmits)) {
        d_wire.raise(d_cursor);
        log("edge", d_cursor);
    }
    d_time.advance_to(d_cursor);
    if (own.transmits)
        d_time.set_lookahead(direction == SOAPY_SDR_TX ? 0 : shortest_start);
    on_settled(direction);
    d_presence.emplace(d_time);
    d_thread = std::thread(&usb_hackrf::run, this, waits_for_edge);
    return HACKRF_SUCCESS;
}

int usb_hackrf::stop()
{
    if (!std::exchange(d_set_up, false))
        return HACKRF_ERROR_OTHER;
    d_streaming = false;
    d_stopping = true;
    d_timeline.announce();
    d_thread.join();
    if (std::ranges::any_of(d_unplayed, [](std::int8_t value) { return value != 0; }))
        log(d_timed_out ? "cut off" : "discarded", d_cursor);
    d_unplayed.clear();
    d_submitted.clear();
    d_alarm = INFINITY;
    unkey();
    on_stop();
    log("stopped", d_time.now());
    return HACKRF_SUCCESS;
}

hackrf_m0_state usb_hackrf::m0_state() const
{
    hackrf_m0_state state{};
    const std::uint32_t sending = d_m0_count > 0 ? m0_tx_run : m0_tx_start;
    const std::uint32_t running = d_direction == SOAPY_SDR_RX ? m0_rx : sending;
    state.active_mode = d_stopping || d_timed_out || d_m4_count == 0 ? m0_idle : running;
    state.m0_count = static_cast<std::uint32_t>(d_m0_count);
    state.m4_count = static_cast<std::uint32_t>(d_m4_count);
    state.num_shortfalls = d_shortfalls;
    state.longest_shortfall = d_longest_shortfall;
    state.shortfall_limit = d_limit;
    state.error = d_timed_out ? m0_tx_timeout : 0;
    return state;
}

double usb_hackrf::host_time(double alarm)
{
    if (!std::isnan(alarm))
        d_alarm = alarm;
    const double time = d_time.now();
    const double awake = d_stall_at + number("stall", 0);
    if (time < d_stall_at || time >= awake)
        return time;
    // A stalled host gets the received transfers once it wakes.
    return d_direction == SOAPY_SDR_RX ? awake : d_stall_at.load();
}

bool usb_hackrf::host_stalls()
{
    return d_cursor >= d_stall_at && d_cursor < d_stall_at + number("stall", 0);
}

void usb_hackrf::count_shortfall(double seconds)
{
    log("shortfall", d_cursor);
    ++d_shortfalls;
    const auto bytes = static_cast<std::uint32_t>(2 * seconds * true_rate(d_direction));
    d_longest_shortfall = std::max<std::uint32_t>(d_longest_shortfall, bytes);
}

template <class Callback>
void usb_hackrf::in_host(Callback callback)
{
    d_presence.reset();
    callback();
    d_presence.emplace(d_time);
}

void usb_hackrf::run(bool armed)
{
    try {
        if (d_direction == SOAPY_SDR_TX)
            send_transfers(armed);
        else if (!armed || wait_for_edge())
            receive_transfers();
    } catch (const std::system_error&) { // a full disk, which the host sees as a lost radio
        d_streaming = false;
    }
    d_presence.reset();
}

//! The wire has all its edges before this, because a radio raises one a start ahead.
double usb_hackrf::known_until() const
{
    double known = INFINITY;
    for (int other = 0; other < timeline::most_radios; ++other)
        if (other != index() && d_timeline[other].state != presence::absent)
            known = std::min(known, d_timeline[other].now + shortest_start);
    return known;
}

bool usb_hackrf::wait_for_edge()
{
    const double armed_at = d_cursor;
    const bool wired = number("trigger_wire", 1) != 0;
    const auto is_held = [this] { return d_cursor >= d_alarm && !host_stalls(); };
    // The host looks at its clock after arming, and a busy machine must not make that late.
    while (!d_stopping && !d_time.wait_for_host([] { return true; })) {
    }
    while (!d_stopping) {
        if (is_held()) {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            continue;
        }
        const double next = d_cursor + armed_step;
        if (!d_time.keep_pace() ||
            !d_timeline.wait_until([&] { return d_stopping || known_until() >= next; }) ||
            d_stopping)
            continue;
        const double edge = wired ? d_wire.first_edge_after(armed_at) : INFINITY;
        // It starts with its own next sample.
        d_cursor = edge > next
                       ? next
                       : std::max(edge, d_cursor) + d_random.uniform() / true_rate(d_direction);
        d_time.advance_to(d_cursor);
        if (edge <= next) {
            log("fired", d_cursor);
            return true;
        }
    }
    return false;
}

void usb_hackrf::receive_transfers()
{
    const double length = transfer_bytes / (2 * true_rate(SOAPY_SDR_RX));
    const double kept =
        (transfers_under_way + static_cast<double>(device_bytes) / transfer_bytes) * length;
    d_samples.resize(transfer_bytes / 2);
    while (d_streaming) {
        // The transfers under way fill up while the host does nothing. What follows is lost.
        double resumed = d_time.now() > d_cursor + length ? d_time.now() : d_cursor;
        if (host_stalls() && d_cursor >= d_stall_at + kept)
            resumed = d_stall_at + number("stall", 0);
        if (resumed > d_cursor) {
            count_shortfall(resumed - d_cursor);
            d_cursor = resumed;
        }
        if (!listen_until(d_cursor + length))
            continue;
        receive(d_cursor, d_samples);
        d_cursor += length;
        const auto* parts = reinterpret_cast<const float*>(d_samples.data());
        std::transform(parts, parts + transfer_bytes, d_buffer.data(), [](float part) {
            return static_cast<std::uint8_t>(std::min(static_cast<int>(128 * part), 127));
        });
        d_m4_count = d_m0_count += transfer_bytes;
        hackrf_transfer filled = transfer(transfer_bytes);
        in_host([&] {
            if (d_streaming && host.samples(&filled) != 0)
                d_streaming = false;
        });
    }
}

void usb_hackrf::want_transfer()
{
    hackrf_transfer wanted = transfer(transfer_bytes);
    std::vector<std::int8_t> values;
    if (host.samples(&wanted) == 0 && wanted.valid_length > 0) {
        values.assign(d_buffer.begin(), d_buffer.begin() + wanted.valid_length);
        values.resize((values.size() + usb_packet - 1) / usb_packet * usb_packet);
    } else {
        d_streaming = false;
        d_flush_submitted = host.flushes;
        if (!host.flushes)
            return;
        values.resize(device_bytes);
    }
    d_unplayed.insert(d_unplayed.end(), values.begin(), values.end());
    d_submitted.push_back(std::move(values));
}

//! A transfer is complete once its end is in the radio's buffer.
void usb_hackrf::complete_transfers()
{
    while (!d_stopping && !host_stalls() && !d_submitted.empty() &&
           d_m4_count + std::ssize(d_submitted.front()) <= d_m0_count + device_bytes) {
        if (!d_time.wait_for_host([] { return true; }))
            continue;
        std::ranges::copy(d_submitted.front(), d_buffer.begin());
        hackrf_transfer sent = transfer(static_cast<int>(d_submitted.front().size()));
        d_m4_count += sent.valid_length;
        d_submitted.pop_front();
        in_host([&] {
            if (d_flush_submitted && d_submitted.empty()) {
                if (host.flushed != nullptr)
                    host.flushed(host.flush_context, 1);
                return;
            }
            if (host.completed != nullptr)
                host.completed(&sent, 1);
            if (d_streaming)
                want_transfer();
        });
    }
}

bool usb_hackrf::play(std::int64_t bytes)
{
    if (!d_time.keep_pace())
        return false;
    d_samples.resize(bytes / 2);
    std::transform(d_unplayed.data(), d_unplayed.data() + bytes,
                   reinterpret_cast<float*>(d_samples.data()), [](std::int8_t value) {
                       return std::max(static_cast<float>(value) / int8_scale, -1.F);
                   });
    d_unplayed.erase(d_unplayed.begin(), d_unplayed.begin() + bytes);
    transmit(d_cursor, d_samples);
    d_cursor += static_cast<double>(d_samples.size()) / true_rate(SOAPY_SDR_TX);
    d_m0_count += bytes;
    d_time.advance_to(d_cursor);
    return true;
}

//! Sends zeros, which shifts all that follows. False if that ends the stream.
bool usb_hackrf::starve(double until)
{
    count_shortfall(until - d_cursor);
    unkey();
    d_time.advance_to(d_cursor = until);
    d_timed_out = d_limit > 0 && d_longest_shortfall >= d_limit;
    return !d_timed_out;
}

void usb_hackrf::send_transfers(bool armed)
{
    complete_transfers();
    if (std::ssize(d_unplayed) < device_bytes) // it starts only with a full buffer
        return;
    if (armed && !wait_for_edge())
        return;
    while (!d_stopping && !d_unplayed.empty()) {
        if (d_time.now() > d_cursor && !starve(d_time.now())) // time went on without the host
            return;
        const bool stalled = host_stalls();
        if (!stalled && d_submitted.empty() && d_flush_submitted)
            return; // time waits for the host to stop the radio
        std::int64_t bytes = std::min<std::int64_t>(std::ssize(d_unplayed), transfer_bytes);
        if (!stalled && !d_submitted.empty())
            bytes = d_m4_count + std::ssize(d_submitted.front()) - device_bytes - d_m0_count;
        if (bytes > 0 && !play(bytes))
            continue;
        if (d_unplayed.empty() && host_stalls() && !starve(d_stall_at + number("stall", 0)))
            return;
        complete_transfers();
    }
}

} // namespace gr::coop::virtual_radio
