// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <optional>

namespace gr::coop::kernel {

/*!
 * Says where a stream's power rises, so that the costly search for a training runs seldom.
 *
 * It is a sliding double-window energy detector. With E the energy of n samples,
 *
 *   ratio(t) = E[t, t + n) / E[t - n, t)
 *
 * does not depend on the level. In white noise ln(ratio) is nearly Gaussian with the variance
 * 2 / n, so the threshold for a false alarm d deviations out is exp(d sqrt(2 / n)).
 *
 * There are two windows. A short one fits in the guard and finds sharp edges, even just after
 * another burst; the edge is where the ratio peaks. A long one, of up to half a burst, finds
 * bursts below the noise, and places them only roughly. The papers assume frame timing.
 *
 * With several antennas the ratio is spatial_rise(), which sees a burst beside a jammer.
 *
 * Energies are summed by cells of a few symbols, and by segments of several cells.
 * Positions are in cells.
 */
class power_gate
{
public:
    power_gate(const network& net, const frame_timing& timing, int antennas);

    int cell() const { return d_cell; }
    //! Cells that add() takes at a time.
    static constexpr int cells_per_segment = 8;

    //! A segment of each antenna.
    void add(std::span<const const_samples> segment);
    void reset();
    void forget_before(std::int64_t position);

    //! Cells that look() reads before and from its position.
    int history() const;
    int lookahead() const;

    //! Sample indices between which a burst may start.
    struct rise {
        std::int64_t first;
        std::int64_t likeliest;
        std::int64_t last;
        std::int64_t resume; //!< the cell at which to go on if there is no burst
    };

    //! A rise that starts at most slack() samples before this cell. A `faint` one may do.
    std::optional<rise> look(std::int64_t position, bool faint) const;
    int slack() const { return d_edge_error; }

private:
    const float* cell_at(std::int64_t position) const;
    /*!
     * The ratio of `count` sums from `edge` on to as many before it, each of `width` samples.
     * A share of the `count` sums from `floor` on is added to the latter, unless that is null.
     */
    float ratio_at(const float* edge, int count, int width, const float* floor = nullptr) const;
    float spatial_ratio_at(const float* edge, int count, int width, const float* floor) const;
    bool rises_sharply(std::int64_t position, float ratio) const;
    rise sharp_rise(std::int64_t position) const;
    std::optional<rise> faint_rise(std::int64_t position) const;

    int d_antennas;
    int d_values; //!< that a cell or a segment has: a power, or packed_products
    int d_cell;
    int d_edge_error; //!< samples
    int d_short;      //!< cells
    int d_long;       //!< segments; 0 where bursts are too short for it
    float d_short_ratio;
    float d_long_ratio;
    std::int64_t d_first = 0; //!< the cell of d_cells[0]
    std::vector<float> d_cells;
    std::vector<float> d_segments;
};

} // namespace gr::coop::kernel
