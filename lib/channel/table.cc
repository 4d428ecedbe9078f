// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/profiles.h"
#include "channel/settings.h"

namespace gr::coop::kernel {
namespace {

using of = channel_settings;
using rows = std::vector<channel_setting>;
using condition = setting_condition<channel_settings>;

constexpr double most_count = 1e15;
constexpr double most_level = 1e12;
constexpr const char* link_tab = "Link";
constexpr const char* antennas_tab = "Antennas";
constexpr const char* echoes_tab = "Echoes and interferers";

//! Without it, a changed setting gets a warning and not a refusal.
condition or_warn(std::string needs, bool (*holds)(const of&))
{
    return {.needs = std::move(needs), .holds = holds, .only_warns = true};
}

condition with_symbol_rate()
{
    return {.needs = "a symbol_rate", .holds = [](const of& s) { return s.symbol_rate != 0; }};
}

// clang-format off
rows fading_rows()
{
    return {
        {.name = "fading", .member = &of::fading,
         .help = "how each path's gain is drawn, at unit mean power",
         .choices = {"fixed", "rayleigh", "rician"},
         // Measured responses stand in for Rayleigh fading, which is a network's default.
         .applies = or_warn("paths that are not measured responses", [](const of& s) {
             return s.responses.empty() || s.fading != "rician"; }),
         .label = "Fading"},
        {.name = "k_factor", .member = &of::k_factor,
         .help = "the ratio of direct to scattered power", .range = {{0, 1e6}},
         .applies = or_warn("fading rician", [](const of& s) {
             return s.fading == "rician" && s.responses.empty(); }),
         .label = "Rician K"},
        {.name = "doppler", .member = &of::doppler,
         .help = "the largest Doppler shift",
         .unit = "the unit of cfo",
         .applies = {"fading rayleigh or rician", [](const of& s) {
             return s.fading != "fixed" || !s.responses.empty(); }},
         .label = "Doppler"},
        {.name = "gain", .member = &of::gain,
         .help = "a complex factor on the amplitude", .range = {{0, most_level}},
         .label = "Gain"},
        {.name = "distance", .member = &of::distance,
         .help = "the path's length; the SNR holds at distance 1", .range = {{1e-3, 1e6}},
         .label = "Distance", .tab = link_tab},
        {.name = "path_loss_exponent", .member = &of::path_loss_exponent,
         .help = "the exponent n by which power falls as 1 / distance^n", .range = {{0, 6}},
         .applies = or_warn("a distance other than 1", [](const of& s) {
             return s.distance != 1; }),
         .label = "Path-loss exponent", .tab = link_tab},
        {.name = "seed", .member = &of::seed,
         .help = "seed of the fading, offsets, noise and interferers", .label = "Seed"},
    };
}

rows offset_rows()
{
    return {
        {.name = "delay", .member = &of::delay,
         .help = "how late the signal arrives", .unit = "symbols (OFDM: samples)",
         .range = {{-1e5, 1e5}}, .label = "Delay"},
        {.name = "delay_range", .member = &of::delay_range,
         .help = "each frame adds a random delay within plus or minus this",
         .unit = "symbols (OFDM: samples)", .range = {{0, 1e5}}, .label = "Delay"},
        {.name = "cfo", .member = &of::cfo,
         .help = "the carrier's offset", .unit = "cycles a symbol (OFDM: subcarrier spacings)",
         .label = "CFO"},
        {.name = "cfo_range", .member = &of::cfo_range,
         .help = "each frame adds a random carrier offset within plus or minus this",
         .unit = "the unit of cfo", .label = "CFO"},
        {.name = "clock_ppm", .member = &of::clock_ppm,
         .help = "how much faster the transmitter's sample clock runs than the receiver's",
         .unit = "ppm", .range = {{-1000, 1000}}, .label = "Sample clock", .tab = link_tab},
        {.name = "phase_noise", .member = &of::phase_noise,
         .help = "the variance by which a Wiener phase grows", .unit = "rad^2 a sample", .range = {{0, 1}},
         .label = "Phase noise", .tab = link_tab},
    };
}

rows echo_rows()
{
    return {
        {.name = "taps", .member = &of::taps,
         .help = "the gains of up to 256 paths, a sample apart",
         .label = "Multipath taps", .tab = link_tab},
        {.name = "symbol_rate", .member = &of::symbol_rate,
         .help = "the symbol rate (OFDM: the sample rate)",
         .unit = "Hz", .range = {{0, 1e12}}, .label = "Symbol rate", .tab = echoes_tab},
        {.name = "paths", .member = &of::paths,
         .help = "up to 256 pairs of a delay in symbols and a gain, within 2048 samples",
         .label = "Paths", .tab = echoes_tab},
        {.name = "profile", .member = &of::profile,
         .help = "a standard set of paths", .choices = profile_names(),
         .applies = with_symbol_rate(), .label = "Profile", .tab = echoes_tab},
        {.name = "delay_spread", .member = &of::delay_spread,
         .help = "the profile's rms delay spread", .unit = "seconds", .range = {{0, 0.1}},
         .applies = {"profile tdl-a or tdl-c", [](const of& s) { return !s.profile.empty(); }},
         .label = "Delay spread", .tab = echoes_tab},
        {.name = "doppler_hz", .member = &of::doppler_hz,
         .help = "the largest Doppler shift", .unit = "Hz", .range = {{0, 1e9}},
         .applies = with_symbol_rate(), .label = "Doppler", .tab = echoes_tab},
        {.name = "responses", .member = &of::responses,
         .help = "measured impulse responses (.npz or .npy), in place of the fading",
         .applies = with_symbol_rate(), .label = "Measured responses", .tab = echoes_tab},
        {.name = "response_rate", .member = &of::response_rate,
         .help = "the rate of the responses' taps, if not the file's sample_rate",
         .unit = "Hz", .range = {{0, 1e12}},
         .applies = or_warn("responses", [](const of& s) { return !s.responses.empty(); }),
         .label = "Response rate", .tab = echoes_tab},
        {.name = "unit_power", .member = &of::unit_power,
         .help = "scale each frame's channel to unit power: echoes stay, and deep fades go",
         .applies = or_warn("fading or echoes", [](const of& s) {
             return s.fading != "fixed" || !has_sample_spaced_paths(s) || s.taps != of().taps; }),
         .label = "Unit power in each frame", .tab = echoes_tab},
        {.name = "interferers", .member = &of::interferers,
         .help = "up to 64 other signals at the receiver: tone, noise, jammer, impulses or recording",
         .label = "Interferers", .tab = echoes_tab},
    };
}

rows transmitter_rows()
{
    return {
        {.name = "tx_late", .member = &of::tx_late,
         .help = "how much of each burst's start is lost to a late amplifier",
         .unit = "seconds", .range = {{0, 1}}, .applies = with_symbol_rate(),
         .label = "Amplifier late by", .tab = transmitter_tab},
        {.name = "tx_ramp", .member = &of::tx_ramp,
         .help = "how long the amplitude takes to rise once the amplifier is on",
         .unit = "seconds", .range = {{0, 1}}, .applies = with_symbol_rate(),
         .label = "Amplitude ramp", .tab = transmitter_tab},
        {.name = "tx_settling_hz", .member = &of::tx_settling_hz,
         .help = "how far off the carrier is when a burst begins, before it settles",
         .unit = "Hz", .range = {{-1e7, 1e7}}, .applies = with_symbol_rate(),
         .label = "Carrier error at keying", .tab = transmitter_tab},
        {.name = "tx_settling_time", .member = &of::tx_settling_time,
         .help = "the time constant of that settling", .unit = "seconds", .range = {{1e-9, 1}},
         .applies = or_warn("tx_settling_hz", [](const of& s) { return s.tx_settling_hz != 0; }),
         .label = "Settling time constant", .tab = transmitter_tab},
        {.name = "tx_leak_db", .member = &of::tx_leak_db,
         .help = "a transmitter's carrier leak, relative to a burst's mean power",
         .unit = "dB", .range = {{-200, 20}}, .label = "Carrier leak", .tab = transmitter_tab},
        {.name = "tx_backoff_db", .member = &of::tx_backoff_db,
         .help = "how far above a burst's mean power the amplifier saturates",
         .unit = "dB", .range = {{-40, 100}},
         .label = "Amplifier back-off", .tab = transmitter_tab},
    };
}

rows front_end_rows()
{
    return {
        {.name = "noise_var", .member = &of::noise_var,
         .help = "the noise's power in a sample, in place of snr_db",
         .range = {{0, most_level * most_level}}, .tab = front_end_tab},
        {.name = "level_step_db", .member = &of::level_step_db,
         .help = "how far the level steps up and down, as with an AGC", .unit = "dB",
         .range = {{-200, 200}},
         .applies = {"a level_step_interval", [](const of& s) {
             return s.level_step_interval != 0; }},
         .label = "Level step", .tab = front_end_tab},
        {.name = "level_step_interval", .member = &of::level_step_interval,
         .help = "the time from one step of the level to the next", .unit = "samples",
         .range = {{0, most_count}},
         .applies = or_warn("level_step_db", [](const of& s) { return s.level_step_db != 0; }),
         .label = "Level step every", .tab = front_end_tab},
        {.name = "iq_gain_db", .member = &of::iq_gain_db,
         .help = "the receiver's gain of Q over that of I", .unit = "dB", .range = {{-20, 20}},
         .label = "IQ gain", .tab = front_end_tab},
        {.name = "iq_phase_deg", .member = &of::iq_phase_deg,
         .help = "how far the receiver's Q is off its right angle to I", .unit = "degrees",
         .range = {{-45, 45}}, .label = "IQ phase", .tab = front_end_tab},
        {.name = "dc_offset", .member = &of::dc_offset,
         .help = "a complex constant that the receiver adds", .range = {{0, most_level}},
         .label = "DC offset", .tab = front_end_tab},
        {.name = "full_scale", .member = &of::full_scale,
         .help = "the amplitude at which the receiver's I and Q clip (0 is no clipping)",
         .range = {{0, most_level}}, .label = "Full scale", .tab = front_end_tab},
        {.name = "adc_bits", .member = &of::adc_bits,
         .help = "the converter's bits (0 is no quantisation)", .range = {{0, 24}},
         .applies = {"a full_scale above 0", [](const of& s) { return s.full_scale != 0; }},
         .label = "ADC bits", .tab = front_end_tab},
        {.name = "drop_interval", .member = &of::drop_interval,
         .help = "the time from one loss of samples to the next", .unit = "samples",
         .range = {{0, most_count}},
         .applies = or_warn("drop_length", [](const of& s) { return s.drop_length != 0; }),
         .label = "Drop every", .tab = front_end_tab},
        {.name = "drop_length", .member = &of::drop_length,
         .help = "what the receiver loses at the end of each drop_interval", .unit = "samples",
         .range = {{0, most_count}},
         .applies = {"a longer drop_interval", [](const of& s) {
             return s.drop_interval > s.drop_length; }},
         .label = "Drop", .tab = front_end_tab},
    };
}

rows antenna_rows()
{
    return {
        {.name = "antennas", .member = &of::antennas,
         .help = "the receiver's antennas, in a line and half a wavelength apart",
         .range = {{1, 4}}, .label = "Antennas", .tab = antennas_tab},
        {.name = "antenna_correlation", .member = &of::antenna_correlation,
         .help = "the correlation of the fading at neighbouring antennas", .range = {{0, 1}},
         .applies = or_warn("several antennas, and fading rayleigh or rician", [](const of& s) {
             return s.antennas > 1 && s.fading != "fixed" && s.responses.empty(); }),
         .label = "Correlation", .tab = antennas_tab},
        {.name = "direction", .member = &of::direction,
         .help = "the angle off broadside from which the signal arrives", .unit = "degrees",
         .range = {{-90, 90}},
         .applies = or_warn("several antennas", [](const of& s) { return s.antennas > 1; }),
         .label = "Direction", .tab = antennas_tab},
    };
}

rows network_rows()
{
    return {
        {.name = "sps", .member = &of::sps, .help = "samples a symbol", .range = {{1, 1024}}},
        {.name = "cfo_period", .member = &of::cfo_period,
         .help = "the time in which a cfo of 1 makes one cycle", .unit = "samples",
         .range = {{1, 65536}}},
        {.name = "block_length", .member = &of::block_length,
         .help = "how long each random channel lasts", .unit = "samples",
         .range = {{1, most_count}}},
        {.name = "burst_length", .member = &of::burst_length,
         .help = "a burst's length, so that the channel changes only between bursts (0: unknown)",
         .unit = "samples", .range = {{0, most_count}}},
        {.name = "rolloff", .member = &of::rolloff,
         .help = "the roll-off of the band over which a link's power is measured", .range = {{0, 1}}},
        {.name = "occupancy", .member = &of::occupancy,
         .help = "that band's width, in symbol rates", .range = {{0.01, 1}}},
    };
}
// clang-format on

} // namespace

const std::vector<channel_setting>& channel_table()
{
    static const rows table = [] {
        rows all;
        for (const rows& part : {fading_rows(), offset_rows(), echo_rows(), transmitter_rows(),
                                 front_end_rows(), antenna_rows(), network_rows()})
            all.insert(all.end(), part.begin(), part.end());
        return all;
    }();
    return table;
}

} // namespace gr::coop::kernel
