// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Turns the value on which a converter rests into zero.
 *
 * Where the noise is below one step, a converter gives one value between bursts, and rtl_sdr's
 * format has no zero at all. Estimating that value would leave errors that stand far above the
 * silence. So a cell of samples that are all equal, to within a resampler's ripple, becomes
 * zeros, and its value is subtracted from the cells that follow.
 */
class resting_offset
{
public:
    //! Corrects the next cell of the stream in place.
    void correct(mutable_samples cell);
    //! The same for the stream's last samples, which are too few to tell whether it rests.
    void subtract(mutable_samples cell);

private:
    sample d_offset;
};

} // namespace gr::coop::kernel
