// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <array>

namespace gr::coop::kernel {

/*!
 * For a genie: mixes a node's antennas into the rows of a copy, as a finder does, but from the
 * true links. The rows' noise stays white, and row 0 is the strongest beam. With one antenna it
 * changes nothing.
 */
class true_beams
{
public:
    //! Something that reaches the antennas over `hop`.
    struct arrival {
        const channel_state* hop;
        double power;         //!< of the signal as it is sent
        double forwarded = 0; //!< of white noise that is sent with it, and must be whitened
    };

    //! `noise_var` is each antenna's own. Every hop leads to the same antennas.
    true_beams(int antennas, std::span<const arrival> arrivals, double noise_var);
    //! For one hop, with no noise to whiten.
    explicit true_beams(const channel_state& hop);

    static int antennas_of(const channel_state& hop)
    {
        return 1 + static_cast<int>(hop.other_antennas.size());
    }
    int rows() const { return d_antennas; }
    //! In each row, with the forwarded noise.
    double noise_var() const { return d_noise_var; }

    //! The hop's paths as this row has them.
    link_truth in_row(const link_truth& hop, int row) const;
    //! Fills `rows` from sample `first` on. `period` has each antenna's samples, end to end.
    void mix(const_samples period, std::int64_t first, mutable_rows rows) const;

private:
    using column = std::array<std::complex<double>, most_antennas>;
    using matrix = std::array<column, most_antennas>;

    void whiten(std::span<const arrival> arrivals);
    void aim(std::span<const arrival> arrivals);
    //! Adds power times the covariance of the hop's paths in the rows as they stand.
    void add_covariance(const channel_state& hop, double power, matrix& sum) const;
    static matrix product(const matrix& left, const matrix& right);

    int d_antennas;
    double d_noise_var;
    matrix d_weights{}; //!< by row, then by antenna
};

} // namespace gr::coop::kernel
