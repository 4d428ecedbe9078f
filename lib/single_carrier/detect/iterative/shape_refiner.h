// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/soft_detector.h"
#include "single_carrier/estimate/echoes/response_fit.h"

namespace gr::coop::kernel {

/*!
 * Refits the links' echoes and sample clocks to the training and the soft data.
 *
 * Each relay's soft symbols, times its gains, make the waveform that response_fit needs.
 * The data count by how certain they are, so a first poor round changes little.
 *
 * Under Doppler each echo fades on its own. Its tap is then c + d u, with u from -1 to 1 over
 * the frame, and d is fitted as the tap of a further link whose symbols are multiplied by u.
 *
 * In a long frame a link's delay is a + b n at symbol n. With the residual r and the derivative
 * s' of the link's signal by its delay, (a, b) take the least-squares step that fits
 * r[i] = (a + b i / sps) s'[i].
 *
 * With several antennas, each row has its own taps, and all rows fit one clock.
 */
class shape_refiner
{
public:
    explicit shape_refiner(const network& net);

    //! Call for each burst. `level` brings its noise to unit variance.
    void start(const burst_copy& received, float level);

    //! Fits the clocks of a long frame, and the taps of links with echoes. Returns whether
    //! there were any; if not, it is free.
    bool refine(soft_detector& detector, bool taps_too);
    //! Looks for echoes too faint for the training, and returns whether it found any.
    bool find_echoes(soft_detector& detector);
    //! Looks for echoes that fade within the frame, and returns whether it found any.
    bool find_fading(soft_detector& detector);

private:
    struct row_fit {
        int row;
        response_fit fit;
        bool follows_fading = false;
    };
    struct clock_sums;

    std::span<row_fit> rows() { return std::span(d_fits).first(d_received->antennas); }
    bool any_echoes(const soft_detector& detector, int row) const;
    const_samples samples_at(int row);
    void load(const soft_detector& detector, row_fit& own);
    void fit_taps(soft_detector& detector, row_fit& own, bool evident);
    //! Returns whether any link's taps clearly change.
    bool fit_slopes(const soft_detector& detector, row_fit& own);
    bool fades(const response_fit& fit, int k) const;
    void hand_over(soft_detector& detector, const row_fit& own, int k);
    void measure_lateness(const soft_detector::trajectory& relay,
                          const row_fit& own,
                          clock_sums& sums);
    void fit_clock(soft_detector& detector, int k);
    //! Fills d_symbols with the relay's symbols times its gains in this row.
    void send(const soft_detector::trajectory& relay, int row);

    field_layout d_layout;
    int d_relays;
    bool d_fits_clocks;
    std::vector<row_fit> d_fits;
    link_shape d_shape;
    const burst_copy* d_received = nullptr;
    float d_level = 1;
    bool d_loaded = false;
    sample_buffer d_samples;
    sample_buffer d_symbols;
    sample_buffer d_early;
    sample_buffer d_slope;
    link_estimate d_link;
    link_estimate d_change; //!< of d_link's taps, from the frame's middle to its end
};

} // namespace gr::coop::kernel
