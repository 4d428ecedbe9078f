// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/resting_offset.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

void resting_offset::correct(mutable_samples cell)
{
    constexpr float ripple = 1e-6F; // of the value's power
    const sample value = cell.front();
    const auto rests = [=](sample x) {
        return power_of(x - value) <= ripple * power_of(value);
    };
    if (!rests(cell.back()) || !std::ranges::all_of(cell, rests)) {
        subtract(cell);
        return;
    }
    d_offset = value;
    clear(cell);
}

void resting_offset::subtract(mutable_samples cell)
{
    if (d_offset == sample())
        return;
    float left = 0;
    for (const sample x : cell)
        left += power_of(x - d_offset);
    // No offset that is still there makes the samples louder: the converter was saturated.
    if (left > 2 * energy(cell))
        d_offset = 0;
    for (sample& x : cell)
        x -= d_offset;
}

} // namespace gr::coop::kernel
