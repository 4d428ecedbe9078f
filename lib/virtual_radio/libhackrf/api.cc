// SPDX-License-Identifier: GPL-3.0-or-later
// The part of libhackrf's interface that gr-coop, hackrf_transfer and SoapyHackRF call.
#include "virtual_radio/libhackrf/sockets.h"
#include "virtual_radio/libhackrf/usb_hackrf.h"
#include <cstring>

namespace {

using gr::coop::virtual_radio::attached_hackrfs;
using gr::coop::virtual_radio::usb_hackrf;

//! Of the baseband filter, in units of 250 kHz.
constexpr std::array<std::uint32_t, 16> filter_widths{7,  10, 14, 20, 22, 24, 28, 32,
                                                      36, 40, 48, 56, 60, 80, 96, 112};
constexpr std::uint32_t filter_unit = 250'000;

struct opened_hackrf {
    usb_hackrf radio; //!< first, since callbacks get its address as the device
    std::string serial;
};

opened_hackrf& opened(hackrf_device* device)
{
    return *reinterpret_cast<opened_hackrf*>(device);
}
usb_hackrf& board(hackrf_device* device) { return opened(device).radio; }

int set_gain(hackrf_device* device,
             int direction,
             const char* stage,
             std::uint32_t gain,
             std::uint32_t most)
{
    if (gain > most)
        return HACKRF_ERROR_INVALID_PARAM;
    board(device).set_stage(direction, stage, gain);
    return HACKRF_SUCCESS;
}

int start_stream(hackrf_device* device,
                 int direction,
                 hackrf_sample_block_cb_fn callback,
                 void* context)
{
    if (board(device).is_streaming())
        return HACKRF_ERROR_BUSY;
    board(device).host.samples = callback;
    board(device).host.context = context;
    return board(device).start(direction);
}

bool counts_shortfalls(hackrf_device* device)
{
    return board(device).usb_api() >= usb_hackrf::counting_api;
}

} // namespace

#define COOP_EXPORTED extern "C" __attribute__((visibility("default")))

//! Our one addition: usb_hackrf::host_time.
COOP_EXPORTED double coop_virtual_time(hackrf_device* device, double alarm)
{
    return board(device).host_time(alarm);
}

COOP_EXPORTED int hackrf_init() { return HACKRF_SUCCESS; }
COOP_EXPORTED int hackrf_exit() { return HACKRF_SUCCESS; }

COOP_EXPORTED hackrf_device_list_t* hackrf_device_list()
{
    const auto radios = attached_hackrfs();
    auto* list = new hackrf_device_list_t{};
    list->serial_numbers = new char*[radios.size()];
    for (const auto& radio : radios)
        list->serial_numbers[list->devicecount++] = strdup(radio.first.c_str());
    return list;
}

COOP_EXPORTED void hackrf_device_list_free(hackrf_device_list_t* list)
{
    std::for_each_n(list->serial_numbers, list->devicecount, std::free);
    delete[] list->serial_numbers;
    delete list;
}

COOP_EXPORTED int hackrf_open_by_serial(const char* const desired_serial_number,
                                        hackrf_device** device)
{
    for (const auto& [serial, description] : attached_hackrfs()) {
        if (desired_serial_number != nullptr && !serial.ends_with(desired_serial_number))
            continue;
        try {
            *device = reinterpret_cast<hackrf_device*>(
                new opened_hackrf{usb_hackrf(description), serial});
            return HACKRF_SUCCESS;
        } catch (const std::runtime_error&) { // another program has it
            return HACKRF_ERROR_LIBUSB;
        }
    }
    return HACKRF_ERROR_NOT_FOUND;
}

COOP_EXPORTED int
hackrf_device_list_open(hackrf_device_list_t* list, int idx, hackrf_device** device)
{
    if (idx < 0 || idx >= list->devicecount)
        return HACKRF_ERROR_INVALID_PARAM;
    return hackrf_open_by_serial(list->serial_numbers[idx], device);
}

COOP_EXPORTED int hackrf_close(hackrf_device* device)
{
    delete reinterpret_cast<opened_hackrf*>(device);
    return HACKRF_SUCCESS;
}

COOP_EXPORTED const char* hackrf_error_name(enum hackrf_error errcode)
{
    switch (errcode) {
    case HACKRF_ERROR_INVALID_PARAM:
        return "no such value";
    case HACKRF_ERROR_NOT_FOUND:
        return "no such virtual HackRF";
    case HACKRF_ERROR_BUSY:
        return "it already streams";
    case HACKRF_ERROR_LIBUSB:
        return "another program has it open";
    case HACKRF_ERROR_USB_API_VERSION:
        return "its firmware is too old";
    default:
        return "it does not stream";
    }
}

COOP_EXPORTED int hackrf_board_id_read(hackrf_device* /*device*/, uint8_t* value)
{
    *value = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED const char* hackrf_board_id_name(enum hackrf_board_id /*board_id*/)
{
    return "Virtual HackRF";
}

COOP_EXPORTED const char* hackrf_filter_path_name(const enum rf_path_filter /*path*/)
{
    return "not modelled";
}

COOP_EXPORTED int
hackrf_board_partid_serialno_read(hackrf_device* device,
                                  read_partid_serialno_t* read_partid_serialno)
{
    *read_partid_serialno = {};
    for (std::size_t word = 0; word < 4; ++word)
        read_partid_serialno->serial_no[word] =
            std::stoul(opened(device).serial.substr(8 * word, 8), nullptr, 16);
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int
hackrf_version_string_read(hackrf_device* device, char* version, uint8_t length)
{
    std::snprintf(version, length, "%s", counts_shortfalls(device) ? "2022.09.1" : "2021.03.1");
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_usb_api_version_read(hackrf_device* device, uint16_t* version)
{
    *version = board(device).usb_api();
    return HACKRF_SUCCESS;
}

//! No outside clock is connected.
COOP_EXPORTED int
hackrf_si5351c_read(hackrf_device* /*device*/, uint16_t /*register_number*/, uint16_t* value)
{
    constexpr std::uint16_t no_clock_input = 0x51;
    *value = no_clock_input;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_freq(hackrf_device* device, const uint64_t freq_hz)
{
    board(device).tune(static_cast<double>(freq_hz));
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_freq_explicit(hackrf_device* /*device*/,
                                           const uint64_t /*if_freq_hz*/,
                                           const uint64_t /*lo_freq_hz*/,
                                           const enum rf_path_filter /*path*/)
{
    return HACKRF_ERROR_INVALID_PARAM; // the mixers are not modelled
}

COOP_EXPORTED int hackrf_set_sample_rate(hackrf_device* device, const double freq_hz)
{
    if (!(freq_hz > 0))
        return HACKRF_ERROR_INVALID_PARAM;
    board(device).set_rate(freq_hz);
    return HACKRF_SUCCESS;
}

COOP_EXPORTED uint32_t hackrf_compute_baseband_filter_bw(const uint32_t bandwidth_hz)
{
    const auto* wider = std::upper_bound(filter_widths.begin(), filter_widths.end(),
                                         bandwidth_hz / filter_unit);
    return filter_unit * (wider == filter_widths.begin() ? *wider : *(wider - 1));
}

COOP_EXPORTED uint32_t
hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t bandwidth_hz)
{
    return hackrf_compute_baseband_filter_bw(std::max(bandwidth_hz, 1U) - 1);
}

//! The filter is not modelled.
COOP_EXPORTED int hackrf_set_baseband_filter_bandwidth(hackrf_device* /*device*/,
                                                       const uint32_t /*bandwidth_hz*/)
{
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_antenna_enable(hackrf_device* /*device*/, const uint8_t /*value*/)
{
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_amp_enable(hackrf_device* device, const uint8_t value)
{
    return set_gain(device, SOAPY_SDR_RX, "AMP", value, 1);
}

COOP_EXPORTED int hackrf_set_lna_gain(hackrf_device* device, uint32_t value)
{
    return set_gain(device, SOAPY_SDR_RX, "LNA", value, 40);
}

COOP_EXPORTED int hackrf_set_vga_gain(hackrf_device* device, uint32_t value)
{
    return set_gain(device, SOAPY_SDR_RX, "VGA", value, 62);
}

COOP_EXPORTED int hackrf_set_txvga_gain(hackrf_device* device, uint32_t value)
{
    return set_gain(device, SOAPY_SDR_TX, "VGA", value, 47);
}

COOP_EXPORTED int hackrf_set_hw_sync_mode(hackrf_device* device, const uint8_t value)
{
    board(device).waits_for_edge = value == 1;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_tx_underrun_limit(hackrf_device* device, uint32_t value)
{
    if (!counts_shortfalls(device))
        return HACKRF_ERROR_USB_API_VERSION;
    board(device).underrun_limit = value;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_get_m0_state(hackrf_device* device, hackrf_m0_state* value)
{
    if (!counts_shortfalls(device))
        return HACKRF_ERROR_USB_API_VERSION;
    *value = board(device).m0_state();
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int hackrf_set_tx_block_complete_callback(hackrf_device* device,
                                                        hackrf_tx_block_complete_cb_fn callback)
{
    board(device).host.completed = callback;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int
hackrf_enable_tx_flush(hackrf_device* device, hackrf_flush_cb_fn callback, void* flush_ctx)
{
    board(device).host.flushed = callback;
    board(device).host.flush_context = flush_ctx;
    board(device).host.flushes = true;
    return HACKRF_SUCCESS;
}

COOP_EXPORTED int
hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* rx_ctx)
{
    return start_stream(device, SOAPY_SDR_RX, callback, rx_ctx);
}

COOP_EXPORTED int
hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* tx_ctx)
{
    return start_stream(device, SOAPY_SDR_TX, callback, tx_ctx);
}

COOP_EXPORTED int hackrf_stop_rx(hackrf_device* device) { return board(device).stop(); }
COOP_EXPORTED int hackrf_stop_tx(hackrf_device* device) { return board(device).stop(); }

COOP_EXPORTED int hackrf_is_streaming(hackrf_device* device)
{
    return board(device).is_streaming() ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}

#undef COOP_EXPORTED
