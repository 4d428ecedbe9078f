// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * What the sample values alone say about a recording. It counts the values that sit at the
 * peak, wherever the recorder's full scale was.
 */
class level_meter
{
public:
    //! `step` lies between the recorder's levels; 0 for floating point.
    explicit level_meter(float step) : d_step(step) {}

    void add(const_samples samples);

    std::uint64_t samples() const { return d_samples; }
    std::uint64_t not_finite() const { return d_not_finite; }
    //! Of the finite values of I and Q.
    float peak() const { return d_peak; }
    //! Values of I or Q at a limit.
    std::uint64_t clipped() const;
    //! Whether the level is at times 6 dB above its lowest.
    bool is_bursty() const { return d_strongest > 2 * d_weakest; }

private:
    //! Returns the segment's peak.
    float measure(const_samples segment);

    float d_step;
    std::uint64_t d_samples = 0;
    std::uint64_t d_not_finite = 0;
    std::uint64_t d_at_peak = 0;
    float d_peak = 0;
    float d_weakest = HUGE_VALF; //!< a segment's sum of magnitudes
    float d_strongest = 0;
    std::vector<float> d_peaks; //!< by segment
};

} // namespace gr::coop::kernel
