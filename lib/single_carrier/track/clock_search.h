// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/waveform/link_shape.h"

namespace gr::coop::kernel {

//! The most by which a link's sample clock is taken to differ: two hops of 50 ppm.
constexpr double most_clock_error = 1e-4;

//! In a shorter frame such clocks slip less than a tenth of a symbol, which does no harm.
inline bool clock_matters(const field_layout& layout)
{
    return layout.symbols * most_clock_error > 0.1;
}

/*!
 * Measures each link's sample clock on a whole burst, without knowing its data.
 *
 * Behind a link's matched filter the power swings once a symbol, and peaks at the right timing
 * (Oerder and Meyr, "Digital Filter and Square Timing Recovery"). With P_k(q) the mean power in
 * a segment about symbol n, read q quarters of a symbol late,
 *
 *   line_k[n] = sum_q P_k(q) exp(j 2 pi q / 4) = sum_j a_kj exp(j 2 pi clock_error_j n) + noise
 *
 * The training's estimates give a_kj, link j's part in link k's line. A search on one clock
 * after another minimises the squared misfit. Clocks count as equal unless the fit clearly
 * gains. Several antennas' rows add their powers.
 */
class clock_search
{
public:
    explicit clock_search(const network& net);

    //! Returns whether any link drifts; false at once for a short frame.
    bool search(const burst_copy& found);
    //! After a success: gives the burst's links their clock errors.
    void apply(std::span<link_estimate> links) const;
    /*!
     * Links on nearly one carrier share a line, which hardly says whose clock is whose. Moves
     * on to a second answer, if there is one that fits about as well.
     */
    bool exchange();

private:
    using line = std::complex<double>;

    void measure_lines(const burst_copy& found);
    //! Adds one row to the k-th active link's line. Returns its filter's mean power.
    double add_row(const burst_copy& found, std::size_t k, int row);
    double misfit() const;
    void minimise();
    void find_rival();

    field_layout d_layout;
    link_shape d_filter;
    link_shape d_sender;
    link_estimate d_link; //!< in one row
    sample_buffer d_matched;
    std::vector<int> d_active;
    std::vector<line> d_lines; //!< link by link, each over its own filter's mean power
    std::vector<line> d_parts; //!< a_kj, likewise
    std::vector<double> d_errors;
    std::vector<double> d_rival; //!< empty if there is none
};

} // namespace gr::coop::kernel
