// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/af_phase_noise/joint/link_estimator.h"

#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr float first_noise_guess = 0.1F; // 10 dB, mid-range; it weights only the first fit
constexpr float used_share = 0.8F;        // of the subcarriers, at the default occupancy
// The first iteration works with the guessed noise, so its small gain proves nothing.
constexpr int least_iterations = 2;
constexpr int most_iterations = 16; // a limit on the time spent on noise

real_buffer occupied(const block& spectrum)
{
    real_buffer mask(spectrum.size());
    for (std::size_t k = 0; k < mask.size(); ++k)
        mask[k] = spectrum[k] == sample() ? 0 : 1;
    return mask;
}

} // namespace

link_estimator::link_estimator(const std::vector<block>& training,
                               int stride,
                               tap_window window,
                               bool trim,
                               bool with_phase_noise)
    : tracker({.used = occupied(training[0]),
               .stride = stride,
               .blocks = static_cast<int>(training.size()),
               .window = window,
               .trim = trim}),
      d_search(training[0], window), d_with_phase_noise(with_phase_noise),
      d_spare_samples(used_share * static_cast<float>(std::ssize(training[0]) - window.count))
{
    tracker.sent = training;
}

void link_estimator::start(sample_rows samples, float scale, double centre, double range)
{
    tracker.state.noise_var = first_noise_guess;
    tracker.state.forwarded_var = d_known_noise = d_known_samples = 0;
    begin(samples, scale, centre, range);
}

void link_estimator::start(
    sample_rows samples, float scale, double centre, double range, const link_state& second_hop)
{
    link_state& state = tracker.state;
    state.set_second_hop(second_hop);
    state.noise_var = d_known_noise = larger(second_hop.noise_var, least_noise);
    state.forwarded_var = state.noise_var * static_cast<float>(state.second_hop.size()) /
                          (energy(state.second_hop) + least_noise);
    d_known_samples = d_spare_samples;
    begin(samples, scale, centre, range);
}

void link_estimator::begin(sample_rows samples, float scale, double centre, double range)
{
    tracker.state.cfo = d_search.search(samples, scale, centre, range);
    tracker.start(samples, scale);
    for (int m = 0; m < std::ssize(tracker.sent); ++m)
        tracker.analyse(m);
}

bool link_estimator::follow_response()
{
    tracker.fit_noise(d_known_noise, d_known_samples);
    return tracker.fit_phase(d_with_phase_noise) > link_tracker::converged_gain;
}

int link_estimator::converge()
{
    int iterations = 0;
    for (bool moving = true;
         iterations < least_iterations || (moving && iterations < most_iterations);
         ++iterations) {
        tracker.fit_response();
        moving = follow_response();
    }
    tracker.fit_response();
    return iterations;
}

} // namespace gr::coop::kernel::ofdm
