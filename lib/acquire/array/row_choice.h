// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/beams.h"

namespace gr::coop::kernel {

/*!
 * The sum over a copy's links of g g^H, with g a link's gains in the rows. With echoes, only
 * its diagonal.
 */
spatial_matrix covariance_of_links(const burst_copy& copy);

//! Cuts a copy down to the rows that help to decode it, and reports on the antennas.
class row_choice
{
public:
    //! The gains were estimated from so many symbols.
    explicit row_choice(int training) : d_training(training) {}

    /*!
     * `copy` was found in the `used` beams, which are kept in step with it, and left
     * `residual`, if that is known. If it is `noisier_later`, the training has understated the
     * noise. `own_noise` is the covariance of the antennas, apart from what the links bring.
     */
    void choose(beams& used,
                const spatial_matrix& own_noise,
                sample_rows residual,
                bool noisier_later,
                burst_copy& copy);

private:
    int rows_with_signal(const spatial_matrix& signal, const burst_copy& copy) const;
    void rotate_rows(const spatial_matrix& rotation, int kept, burst_copy& copy);

    int d_training;
    std::vector<sample> d_rotated;
};

} // namespace gr::coop::kernel
