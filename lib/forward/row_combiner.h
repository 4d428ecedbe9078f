// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"

namespace gr::coop::kernel {

//! Makes one row of the rows in which a relay has heard the source.
class row_combiner
{
public:
    /*!
     * A link that is flat and still gets maximal-ratio combining, which loses nothing. Its gain
     * becomes the length of its gains, with the phase of the first. Any other copy is returned
     * as it is. The result is valid until the next call.
     */
    const burst_copy& combined_if_flat(const burst_copy& heard);

    //! The same, but any other copy gives its strongest row.
    const burst_copy& one_row(const burst_copy& heard);

private:
    burst_copy d_one;
};

//! The gain of a link whose rows were combined.
std::complex<double> combined_gain(const link_estimate& link);

//! Gives a link that gain in place of its several. Its echoes stay those of row 0.
void merge_gains(link_estimate& link);

} // namespace gr::coop::kernel
