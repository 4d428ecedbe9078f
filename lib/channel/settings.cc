// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/settings.h"

#include "channel/interference.h"
#include "channel/profiles.h"

// The checks that a row of the table cannot state.
namespace gr::coop::kernel {
namespace {

constexpr double huge = 1e12;
constexpr double longest_echo = 2048; // samples

void check_doppler(const channel_settings& settings)
{
    constexpr double fastest = 0.002; // cycles a sample
    require_range("doppler", settings.doppler, 0, fastest * settings.cfo_period);
    require_range("doppler_hz", settings.doppler_hz, 0,
                  fastest * settings.symbol_rate * settings.sps);
    if (settings.doppler > 0 && settings.doppler_hz > 0)
        refuse("give doppler or doppler_hz, not both");
    if (settings.doppler == 0 && settings.doppler_hz == 0)
        return;
    if (settings.fading_draws)
        refuse("fading_draws take no doppler: each holds for a whole frame");
    if (!settings.responses.empty())
        refuse("measured responses take no doppler: each frame draws another");
    if (settings.fading == "fixed")
        refuse("doppler_hz needs fading rayleigh or rician");
}

void check_responses(const channel_settings& settings)
{
    if (settings.response_rate == 0)
        refuse("responses need a response_rate: the sample rate of their taps");
    // A narrower measurement would repeat itself across the signal's band.
    require_range("response_rate, which must cover the symbol rate,", settings.response_rate,
                  settings.symbol_rate * settings.occupancy, huge);
    const double spacing = settings.symbol_rate * settings.sps / settings.response_rate;
    bool silent = true;
    for (const std::vector<sample>& taps : settings.responses) {
        require_range("the number of taps in a response", static_cast<double>(taps.size()), 1,
                      std::min(4096.0, std::floor(longest_echo / spacing)));
        for (const sample tap : taps) {
            require_range("the magnitude of responses", std::abs(tap), 0, huge);
            silent = silent && std::norm(tap) == 0;
        }
    }
    if (silent)
        refuse("responses must not be all zeros");
}

void check_paths(const channel_settings& settings)
{
    const bool has_taps = settings.taps != std::vector<sample>{1.0F};
    if (int{has_taps} + int{!settings.paths.empty()} + int{!settings.profile.empty()} +
            int{!settings.responses.empty()} >
        1)
        refuse("give only one of taps, paths, profile and responses");
    require_range("the number of taps", static_cast<double>(settings.taps.size()), 1, 256);
    for (const sample tap : settings.taps)
        require_range("the magnitude of taps", std::abs(tap), 0, huge);
    const std::vector<channel_path> paths = mean_paths(settings);
    if (!settings.profile.empty() && settings.fading == "fixed")
        refuse("profile needs fading rayleigh or rician; unit_power takes out the deep fades");
    require_range("the number of paths", static_cast<double>(paths.size()), 1, 256);
    for (const channel_path& path : paths) {
        const double longest = longest_echo / settings.sps;
        require_range("a path's delay, in symbols,", path.delay, -longest, longest);
        require_range("the magnitude of a path's gain", std::abs(path.gain), 0, huge);
    }
    if (!settings.responses.empty())
        check_responses(settings);
}

void check_fading_draws(const channel_settings& settings)
{
    if (settings.fading_draws->empty() || !settings.responses.empty())
        refuse("fading_draws needs at least one value, and no measured responses");
    for (const sample value : *settings.fading_draws)
        require_range("the magnitude of a fading value", std::abs(value), 0, huge);
}

//! With the unit, and also for a magnitude or a value that may be absent.
void check_range(const channel_setting& row, const channel_settings& settings)
{
    if (!row.range)
        return;
    const auto [low, high] = *row.range;
    const bool mistakable = row.unit == "seconds" || row.unit == "Hz";
    const std::string name = mistakable ? row.name + ", in " + row.unit + "," : row.name;
    if (const auto* real = std::get_if<double channel_settings::*>(&row.member))
        require_range(name, settings.**real, low, high);
    if (const auto* level = std::get_if<std::optional<double> channel_settings::*>(&row.member))
        require_range(name, (settings.**level).value_or(low), low, high);
    if (const auto* gain = std::get_if<std::complex<double> channel_settings::*>(&row.member))
        require_range("the magnitude of " + name, std::abs(settings.**gain), low, high);
}

} // namespace

void validate(const channel_settings& settings)
{
    static const channel_settings defaults;
    for (const channel_setting& row : channel_table())
        if (row.differs(settings, defaults))
            check_range(row, settings);
    check_settings(channel_table(), settings, defaults);
    check_doppler(settings);
    if (settings.track_paths)
        require_range("block_length, with track_paths,",
                      static_cast<double>(settings.block_length), 1, 0x1p26);
    require_range("cfo", settings.cfo, -settings.cfo_period, settings.cfo_period);
    require_range("cfo_range", settings.cfo_range, 0, settings.cfo_period);
    check_paths(settings);
    require_range("blocks_per_draw", static_cast<double>(settings.blocks_per_draw), 1, huge);
    if (settings.fading_draws)
        check_fading_draws(settings);
    require_range("the number of interferers", static_cast<double>(settings.interferers.size()),
                  0, 64);
    for (const interferer& other : settings.interferers)
        validate(other, settings.sps);
}

} // namespace gr::coop::kernel
