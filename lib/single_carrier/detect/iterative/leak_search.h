// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/soft_detector.h"

namespace gr::coop::kernel {

/*!
 * Finds the carriers that transmitters leak, in what the decisions leave of a whole burst.
 *
 * keying_fit removes a leak that lies at its link's carrier. That of an `af` relay lies at the
 * second hop's offset alone, which the training is too short to measure. So this takes peaks
 * of the residual's periodogram, one for each link and row at most. With the residual r of N
 * samples and n symbols, a tone at f counts if
 *
 *   |sum_i r[i] exp(-j 2 pi f i)|^2 / N > (ln n + margin) |r|^2 / n
 */
class leak_search
{
public:
    explicit leak_search(const network& net);

    //! Returns whether there are any, and if so makes `cleaned` the burst without them.
    bool
    run(soft_detector& detector, const burst_copy& received, float level, burst_copy& cleaned);

private:
    //! Moves the residual's strongest tone to d_leaks, if it counts.
    bool take_tone();

    field_layout d_layout;
    int d_relays;
    fft d_fft;
    sample_buffer d_field;
    sample_buffer d_rows;
    sample_buffer d_waveform;
    sample_buffer d_residual; //!< while the burst is keyed; then zeros, to the transform's size
    sample_buffer d_spectrum;
    sample_buffer d_leaks;
};

} // namespace gr::coop::kernel
