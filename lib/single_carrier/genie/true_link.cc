// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/genie/true_link.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/link_shape.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! Five follow Doppler of up to half a cycle a frame to about -40 dB.
constexpr int steps_in_time = 5;
//! Symbols. A path is shared between its two nearest taps, which errs by under -50 dB.
constexpr double tap_spacing = 1.0 / 16;
//! Symbols over a burst. With less drift, the delay at its middle errs by under -35 dB.
constexpr double least_drift = 0.02;

std::complex<double> path_gain(const channel_state& hop, std::size_t path, double index)
{
    if (hop.path_track.size() < 2)
        return hop.paths[path].gain;
    const double row = std::clamp(index / channel_state::track_step, 0.0,
                                  static_cast<double>(hop.path_track.size()) - 1.000001);
    const auto whole = static_cast<std::size_t>(row);
    const std::complex<double> before(hop.path_track[whole][path]);
    const std::complex<double> after(hop.path_track[whole + 1][path]);
    return before + (after - before) * (row - static_cast<double>(whole));
}

double phase_noise_at(const link_truth& hop, double index)
{
    if (hop.phase_noise.empty())
        return 0;
    return hop.phase_noise[std::clamp<std::int64_t>(std::llround(index), 0,
                                                    std::ssize(hop.phase_noise) - 1)];
}

impulse_response on_grid(const std::vector<channel_path>& paths, std::complex<double> factor)
{
    impulse_response response{.first = std::ranges::min(paths, {}, &channel_path::delay).delay,
                              .spacing = tap_spacing};
    for (const channel_path& path : paths) {
        const double place = (path.delay - response.first) / tap_spacing;
        const auto tap = static_cast<std::size_t>(place);
        const double later = place - static_cast<double>(tap);
        response.taps.resize(std::max(response.taps.size(), tap + 2));
        response.taps[tap] += sample(path.gain * factor * (1 - later));
        response.taps[tap + 1] += sample(path.gain * factor * later);
    }
    return response;
}

} // namespace

double mean_delay(const channel_state& hop)
{
    double power = 1e-300;
    double moment = 0;
    for (const channel_path& path : hop.paths) {
        power += std::norm(path.gain);
        moment += std::norm(path.gain) * path.delay;
    }
    return hop.delay + moment / power;
}

true_link across(const field_layout& layout,
                 const link_truth& hop,
                 std::int64_t sent_at,
                 std::int64_t offset)
{
    const channel_state& state = hop.state;
    const double sps = layout.sps;
    const double delay = state.delay + static_cast<double>(sent_at - offset) / sps +
                         state.clock_error * static_cast<double>(sent_at) / sps;
    const auto arrival = [&, first = static_cast<double>(sent_at) + mean_delay(state) * sps](
                             double symbol) { return first + symbol * sps; };
    const auto carrier =
        std::polar(1.0, two_pi * state.cfo * static_cast<double>(offset) / sps);
    const bool fades = !state.path_track.empty();
    // A single path's fading is a factor like the phase noise, and so is followed exactly.
    const bool fades_flat = fades && state.paths.size() == 1;

    true_link link;
    link.cfo = state.cfo;
    link.clock_error = state.clock_error;
    link.drift = state.clock_error * layout.symbols;
    link.paths.resize(fades && !fades_flat ? steps_in_time : 1);
    for (std::size_t step = 0; step < link.paths.size(); ++step) {
        const double index =
            arrival((layout.symbols - 1.0) * static_cast<double>(step) / (steps_in_time - 1));
        for (std::size_t p = 0; p < state.paths.size(); ++p)
            link.paths[step].push_back(
                {delay + state.paths[p].delay,
                 fades_flat ? carrier : carrier * path_gain(state, p, index)});
    }
    if (fades_flat || !hop.phase_noise.empty())
        for (int n = 0; n < layout.symbols; ++n)
            link.gains.emplace_back(std::polar(1.0, phase_noise_at(hop, arrival(n))) *
                                    (fades_flat ? path_gain(state, 0, arrival(n)) : 1.0));
    return link;
}

true_link in_cascade(const true_link& first, double advance, const true_link& second)
{
    true_link link;
    link.cfo = first.cfo + second.cfo;
    link.clock_error = first.clock_error + second.clock_error;
    link.drift = first.drift + second.drift;
    link.paths.resize(std::max(first.paths.size(), second.paths.size()));
    for (std::size_t step = 0; step < link.paths.size(); ++step)
        for (const channel_path& late : second.paths[std::min(step, second.paths.size() - 1)])
            for (const channel_path& early :
                 first.paths[std::min(step, first.paths.size() - 1)])
                // The first carrier's phase was 0 when the burst left, not when it arrived.
                link.paths[step].push_back(
                    {early.delay - advance + late.delay,
                     early.gain * late.gain *
                         std::polar(1.0, -two_pi * first.cfo * late.delay)});
    link.gains = first.gains.empty() ? second.gains : first.gains;
    if (!first.gains.empty() && !second.gains.empty())
        multiply(link.gains, second.gains.data(), link.gains.data());
    return link;
}

link_estimate
as_estimate(const true_link& truth, std::complex<double> factor, const pulse& shaping)
{
    link_motion motion{.gains = truth.gains, .responses = {}};
    if (!motion.gains.empty()) { // they get unit mean power, and no phase at the start
        const auto level = std::polar<double>(
            std::sqrt(energy(motion.gains) / static_cast<float>(motion.gains.size())) + 1e-30,
            std::arg(motion.gains.front()));
        scale(motion.gains, sample(1.0 / level), motion.gains.data());
        factor *= level;
    }
    const bool drifts = std::abs(truth.drift) >= least_drift;
    std::vector<std::vector<channel_path>> steps = truth.paths;
    for (std::vector<channel_path>& paths : steps)
        for (channel_path& path : paths)
            path.delay += drifts ? 0 : truth.drift / 2;
    const std::vector<channel_path>& middle = steps[steps.size() / 2];
    link_estimate link{.active = true,
                       .gain = middle.front().gain * factor,
                       .cfo = truth.cfo,
                       .delay = middle.front().delay,
                       .relay_noise = 0};
    if (middle.size() > 1) {
        link.response = on_grid(middle, factor);
        summarise_response(shaping, link);
    }
    if (steps.size() > 1)
        for (const std::vector<channel_path>& paths : steps)
            motion.responses.push_back(on_grid(paths, factor));
    if (!motion.gains.empty() || !motion.responses.empty())
        link.motion = std::make_shared<const link_motion>(std::move(motion));
    if (drifts)
        link.clock_error = std::clamp(truth.clock_error, -1e-3, 1e-3); // as receivers take it
    return link;
}

} // namespace gr::coop::kernel
