// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "dsp/fft.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/burst_check.h"
#include <cmath>

namespace gr::coop::kernel {

/*!
 * Checks a burst, starts its result, and returns the factor that brings its noise to unit
 * variance. No model is exact to more than 50 dB, so the noise counts as at least that strong.
 */
inline float begin_decoding(const burst_copy& received,
                            int relays,
                            const field_layout& layout,
                            decoded_burst& result)
{
    check_burst(received, relays, layout);
    result.links = received.links;
    result.noise_var = received.noise_var;
    result.iterations = 0;
    result.symbols.assign(layout.data, sample());

    double power = 0;
    for (const link_estimate& link : received.links)
        power += link.active ? link.power() : 0;
    return static_cast<float>(1 / std::sqrt(received.noise_var + 1e-5 * power + 1e-36));
}

/*!
 * Multiplies by that factor. A value that is then 100 dB above the noise, and so 50 dB above
 * any link, becomes zero: the noise that a decoder would learn from it overflows.
 */
inline void apply_level(mutable_samples samples, float level)
{
    scale_within(samples, level, 1e5F, samples.data());
}

//! Fills `storage` with the rows' `length` samples from `before` sample 0 on, at that level.
inline mutable_rows load_rows(
    const burst_copy& received, float level, int before, int length, sample_buffer& storage)
{
    const mutable_rows rows = resize_rows(storage, received.antennas, length);
    for (int a = 0; a < rows.count(); ++a)
        copy_padded(received.samples_at(a), received.lead - before, rows[a]);
    apply_level(storage, level);
    return rows;
}

} // namespace gr::coop::kernel
