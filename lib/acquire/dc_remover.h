// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Removes a receiver's DC offset without the notch that a high-pass filter cuts in the signal.
 *
 * The estimate weights each segment by its inverse variance, so it comes from the quiet between
 * bursts. It is subtracted only while it stands clear of its own uncertainty.
 */
class dc_remover
{
public:
    explicit dc_remover(int sps) : d_oversampling(sps > 2 ? sps / 2.0 : 1) {}

    //! Corrects the next segment of the stream in place.
    void correct(mutable_samples segment);

private:
    //! A burst's samples are not independent, so this many of them count as one.
    double d_oversampling;
    std::complex<double> d_offset;
    double d_weight = 0;    //!< 1 / variance of d_offset
    double d_count = 0;     //!< samples behind it
    double d_differing = 0; //!< samples for which the mean has been another
};

} // namespace gr::coop::kernel
