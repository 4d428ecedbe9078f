// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_solver.h"
#include "single_carrier/detect/array_shape.h"

namespace gr::coop::kernel {

/*!
 * The second hop when all relays send the same data s: y = A s + training + white noise.
 *
 * Column n of A is the sum of the relays' pulses for symbol n, echoes included. It changes with
 * n as their carriers beat, but stays short, so A^H A is a band matrix. The noise has unit
 * variance. Several antennas' rows are further rows of y and A, so the band is no wider.
 */
class banded_channel
{
public:
    explicit banded_channel(const network& net);

    struct path {
        array_shape shape;
        bool active = false;
        sample_buffer gains = {};       //!< by symbol, without the carrier
        std::vector<sample> field = {}; //!< training, then scratch for data

        double cfo() const { return shape.cfo(); }
    };

    void load(const burst_copy& received, float level);
    int rows() const { return d_rows; }
    std::vector<path>& paths() { return d_paths; }
    const std::vector<path>& paths() const { return d_paths; }

    //! Call when the paths have changed: works out gram() and matched().
    //! The outer diagonals are left out while their entries sum to less than `negligible`.
    void update(float negligible = 0);
    const band_matrix& gram() const { return d_gram; }
    //! A^H (y - training)
    const_samples matched() const { return d_matched; }

    //! |y - training|^2
    float data_energy() const { return d_data_energy; }

    //! Forms the residual y - training - A data. No data means zeros.
    void cancel(const_samples data);
    //! Takes these symbols, which hold their gains, out of the residual too.
    void subtract(path& relay, const_samples symbols);
    //! A path's matched filter on the residual, for every symbol and without its gain.
    const_samples match(path& relay, int derivative = 0);
    float residual_energy() const;

private:
    //! One term of one path.
    struct column_part {
        array_shape::term filter;
        const sample* gains;
        float size; //!< their root mean square
    };

    std::size_t reach_of(const path& relay, std::size_t symbols) const;
    void list_parts();
    void resize_gram(int width);
    int width_for(float negligible) const;
    void form_gram(float negligible);

    field_layout d_layout;
    int d_rows = 1;
    std::vector<path> d_paths;
    band_matrix d_gram;
    band_matrix d_spare_diagonals; //!< kept when the band narrows, to spare allocations
    std::vector<column_part> d_parts;
    std::vector<sample_buffer> d_rotating; //!< each part's data gains with the carrier
    sample_buffer d_matched;
    float d_data_energy = 0;
    sample_buffer d_received;
    sample_buffer d_residual;
    sample_buffer d_symbols;
};

} // namespace gr::coop::kernel
