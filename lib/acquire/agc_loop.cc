// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/agc_loop.h"

#include "dsp/vector.h"
#include <algorithm>
#include <cmath>

namespace gr::coop::kernel {
namespace {

constexpr float gain_step = 0.004F; // a twentieth of the least attack at the defaults
// Two measurements of one noise's energy stay within this ratio.
constexpr float same_noise = 2;

float gain_before(agc_loop::rates loop, float gain, float error)
{
    const float attacked = gain + loop.attack * error;
    return error > attacked ? attacked : gain + loop.decay * error;
}

} // namespace

bool agc_loop::shows_agc(const_samples heard, int before) const
{
    constexpr float fallen_noise = 4; // the gain trackers follow a smaller change by themselves
    const float after = energy(heard.last(d_quiet));
    return after > 0 && energy(heard.subspan(before, d_quiet)) > fallen_noise * after;
}

bool agc_loop::run_backwards(rates loop, float last_gain, int before)
{
    float gain = last_gain;
    for (auto i = std::ssize(d_gains) - 1; i >= before; --i) {
        gain = gain_before(loop, gain, d_amplitudes[i] - 1);
        if (!(gain > 0))
            return false;
        d_gains[i] = gain;
    }
    std::fill_n(d_gains.begin(), before, gain);
    return true;
}

float agc_loop::levelled_energy(int first) const
{
    float sum = 0;
    for (int i = first; i < first + d_quiet; ++i) {
        const float amplitude = d_amplitudes[i] / d_gains[i];
        sum += amplitude * amplitude;
    }
    return sum;
}

float agc_loop::balance_noise(rates loop, int before)
{
    constexpr int bisections = 12; // to 0.4 %
    const int after = static_cast<int>(d_gains.size()) - d_quiet;
    float low = 1e-2F;
    float high = 1e4F;
    for (int step = 0; step < bisections; ++step) {
        const float middle = std::sqrt(low * high);
        const bool enough = run_backwards(loop, middle, before) &&
                            levelled_energy(after) < levelled_energy(before);
        (enough ? high : low) = middle;
    }
    return high;
}

bool agc_loop::is_possible(rates loop, float last_gain)
{
    d_attacks = 0;
    int attacks = 0;
    float gain = last_gain;
    // The first third holds the burst's edge, which the cleaner may have changed.
    for (auto i = std::ssize(d_amplitudes) - 1; i > std::ssize(d_amplitudes) / 3; --i) {
        const float error = d_amplitudes[i] - 1;
        const bool too_low_to_attack = error < gain + loop.attack * error - gain_step;
        const bool too_high_to_decay = error > gain + loop.decay * error + gain_step;
        gain = gain_before(loop, gain, error);
        if ((too_low_to_attack && too_high_to_decay) || !(gain > 0))
            return false;
        attacks += too_high_to_decay && loop.attack > loop.decay ? 1 : 0;
    }
    d_attacks = attacks;
    return true;
}

float agc_loop::nearest_possible(rates loop, float rough_gain)
{
    constexpr int most_steps = 1000; // beyond a gain of 4, a burst draws no attacks
    for (int step = 0; step < most_steps; ++step)
        for (const int side : {step, -step})
            if (const float gain = rough_gain + gain_step * static_cast<float>(side);
                is_possible(loop, gain))
                return gain;
    return rough_gain;
}

bool agc_loop::remove(const_samples heard, int before, rates loop, sample_buffer& levelled)
{
    if (!shows_agc(heard, before))
        return false;
    d_amplitudes.resize(heard.size());
    d_gains.resize(heard.size());
    std::ranges::transform(heard, d_amplitudes.begin(),
                           [](sample y) { return std::sqrt(std::norm(y)); });
    if (!run_backwards(loop, nearest_possible(loop, balance_noise(loop, before)), before))
        return false;
    const float imbalance =
        levelled_energy(before) / levelled_energy(static_cast<int>(heard.size()) - d_quiet);
    if (!confirmed() && !(imbalance > 1 / same_noise && imbalance < same_noise))
        return false;

    // The burst keeps about the level that the AGC gave it.
    const float kept = d_gains[heard.size() / 2];
    levelled.resize(heard.size());
    for (std::size_t i = 0; i < heard.size(); ++i)
        levelled[i] = heard[i] * (kept / d_gains[i]);
    return true;
}

} // namespace gr::coop::kernel
