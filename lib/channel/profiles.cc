// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/profiles.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

struct delay_profile {
    std::string name;
    bool scaled; //!< delays are in delay spreads, not in nanoseconds
    std::vector<double> delays;
    std::vector<double> powers_db;
};

//! 3GPP TS 36.104, annex B.2, and TR 38.901, tables 7.7.2-1 and 7.7.2-3.
const std::vector<delay_profile>& delay_profiles()
{
    static const std::vector<delay_profile> table{
        {"epa", false, {0, 30, 70, 90, 110, 190, 410}, {0, -1, -2, -3, -8, -17.2, -20.8}},
        {"eva",
         false,
         {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
         {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
        {"etu",
         false,
         {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
         {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
        {"tdl-a",
         true,
         {0,      0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750,
          0.7618, 1.5375, 1.8978, 2.2242, 2.1718, 2.4942, 2.5119, 3.0582,
          4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586},
         {-13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5, -7.5,  -15.9, -6.6, -16.7,
          -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7}},
        {"tdl-c",
         true,
         {0,      0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560,
          0.6584, 0.7935, 0.8213, 0.9336, 1.2285, 1.3083, 2.1704, 2.7105,
          4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523},
         {-4.4, -1.2, -3.5, -5.2,  -2.5,  0,     -2.2,  -3.9,  -7.4, -7.1,  -10.7, -11.1,
          -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16,  -15.7, -21.6, -22.8}}};
    return table;
}

std::vector<channel_path> profile_paths(const channel_settings& settings)
{
    const std::vector<delay_profile>& table = delay_profiles();
    const std::string setting = "profile";
    const delay_profile& profile = find_row(table, setting, settings.profile);
    if (profile.scaled && settings.delay_spread == 0)
        refuse("profile " + profile.name + " needs a delay_spread, in seconds");
    if (!profile.scaled && settings.delay_spread != 0)
        refuse("profile " + profile.name + " has fixed delays: leave delay_spread out");

    double total_power = 0;
    for (const double decibels : profile.powers_db)
        total_power += std::pow(10, decibels / 10);
    const double unit = (profile.scaled ? settings.delay_spread : 1e-9) * settings.symbol_rate;
    std::vector<channel_path> paths(profile.delays.size());
    for (std::size_t p = 0; p < paths.size(); ++p)
        paths[p] = {profile.delays[p] * unit,
                    std::sqrt(std::pow(10, profile.powers_db[p] / 10) / total_power)};
    return paths;
}

double sinc(double x) { return x == 0 ? 1 : std::sin(pi * x) / (pi * x); }

//! The signal's autocorrelation at `lag` symbols: a raised-cosine pulse.
double correlation(const channel_settings& settings, double lag)
{
    const double t = lag * settings.occupancy;
    const double excess = settings.rolloff * t;
    return sinc(t) * pi / 4 * (sinc(excess + 0.5) + sinc(excess - 0.5));
}

} // namespace

std::vector<std::string> profile_names() { return names_of(delay_profiles()); }

bool has_sample_spaced_paths(const channel_settings& settings)
{
    return settings.paths.empty() && settings.profile.empty() && settings.responses.empty();
}

std::vector<channel_path> mean_paths(const channel_settings& settings)
{
    if (!settings.profile.empty())
        return profile_paths(settings);
    if (!settings.paths.empty())
        return settings.paths;
    std::vector<channel_path> paths(settings.taps.size());
    for (std::size_t tap = 0; tap < paths.size(); ++tap)
        paths[tap] = {static_cast<double>(tap) / settings.sps, settings.taps[tap]};
    return paths;
}

std::vector<channel_path> measured_paths(const channel_settings& settings, std::size_t index)
{
    const std::vector<sample>& taps = settings.responses[index];
    const float strong = find_peak(taps).power / 10;
    const auto first =
        std::ranges::find_if(taps, [=](sample tap) { return std::norm(tap) >= strong; }) -
        taps.begin();
    const double spacing = settings.symbol_rate / settings.response_rate;
    std::vector<channel_path> paths(taps.size());
    for (std::ptrdiff_t tap = 0; tap < std::ssize(taps); ++tap)
        paths[tap] = {static_cast<double>(tap - first) * spacing, taps[tap]};
    return paths;
}

double power_in_band(const channel_settings& settings, std::span<const channel_path> paths)
{
    // The sum over p and q of gain_p conj(gain_q) R(delay_p - delay_q).
    double power = 0;
    for (std::size_t p = 0; p < paths.size(); ++p) {
        power += std::norm(paths[p].gain);
        for (std::size_t q = 0; q < p; ++q)
            power += 2 * (paths[p].gain * std::conj(paths[q].gain)).real() *
                     correlation(settings, paths[p].delay - paths[q].delay);
    }
    return power;
}

std::vector<double> measured_powers(const channel_settings& settings)
{
    // The same sum, by lag, because the taps are evenly spaced.
    const double spacing = settings.symbol_rate / settings.response_rate;
    std::vector<double> weights{1};
    std::vector<double> powers;
    for (const const_samples taps : settings.responses) {
        while (weights.size() < taps.size())
            weights.push_back(
                2 * correlation(settings, static_cast<double>(weights.size()) * spacing));
        double& power = powers.emplace_back();
        for (std::size_t lag = 0; lag < taps.size(); ++lag)
            power += weights[lag] * dot(taps.subspan(lag), taps.data()).real();
    }
    return powers;
}

} // namespace gr::coop::kernel
