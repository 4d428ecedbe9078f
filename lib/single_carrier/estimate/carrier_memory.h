// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

/*!
 * Averages each transmitter's carrier offset over the bursts, while it stays the same.
 *
 * One training leaves the phase at a frame's end so uncertain that a decoder spends most of its
 * rounds on that. On a rig the carriers hardly move. With the Cramer-Rao variance v of a
 * burst's estimate f, and the mean m of the earlier ones, whose precision is w:
 *
 *   z = (f - m) / sqrt(v + 1 / w),   w <- w (1 - 1 / span) + 1 / v,   m <- m + (f - m) / (v w)
 *
 * z is standard normal on a steady link. Outliers, a drift or too wide a scatter of z shorten
 * the memory, and a link that has none is left as the training showed it.
 */
class carrier_memory
{
public:
    carrier_memory(int transmitters, int training_length);

    //! Takes a burst's links in, and gives the steady ones the mean carrier and its deviation.
    void refine(burst_copy& found);
    void reset();

private:
    struct carrier {
        double mean = 0;
        double precision = 0;
        int bursts = 0;      //!< since it last began anew, up to a limit
        bool missed = false; //!< the last burst was an outlier
        double drift = 0;    //!< the recent mean of z
        double scatter = 1;  //!< and of its square

        //! Returns whether the mean can stand for this estimate.
        bool add(double cfo, double variance);
    };

    double d_length;
    std::vector<carrier> d_carriers;
};

} // namespace gr::coop::kernel
