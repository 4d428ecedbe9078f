// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/onset_search.h"
#include "ofdm/common/carrier_search.h"
#include "ofdm/common/layout.h"

namespace gr::coop::kernel::ofdm {

/*!
 * Finds a burst by its marker x, and leaves the estimates to a derived class.
 *
 * 1. The delay profile is the best correlation over carrier offsets half a spacing apart:
 *
 *      P[d] = max over cfo of |sum_n y[d + n] conj(x[n]) exp(-j 2 pi cfo n / N)|^2
 *
 * 2. The burst's sample 0 is the centroid of sqrt(P - floor) within a prefix of P's peak.
 * 3. carrier_search transforms the marker there. The burst is accepted if the share of its
 *    energy that lies in the prefix's delays is significant: see there for the statistic.
 * 4. That statistic assumes white noise. Where a few subcarriers hold most of the energy, as in
 *    a remote control's packet, the marker's phases alone must match as well.
 *
 * Several antennas' rows add their powers in steps 1 to 3.
 *
 * No step depends on the level. The method is ours: both papers assume frame timing.
 */
class marker_acquirer : public acquirer
{
public:
    marker_acquirer(const network& net, sender who);

    int history() const override { return 3 * d_layout.prefix + d_onset.history(); }
    int lookahead() const override { return d_layout.length() + 3 * d_layout.prefix; }
    bool acquire(const_samples heard, start_range range, burst_copy& found) override
    {
        return acquire_rows(sample_rows(heard), range, found);
    }
    bool acquire_rows(sample_rows heard, start_range range, burst_copy& found) override;
    void reset() override { d_quietest = HUGE_VAL; }

protected:
    //! `found` has its samples, which `scale` brings to unit power. `cfo` is a rough one.
    virtual void estimate(burst_copy& found, float scale, double cfo) = 0;

    //! The rows from where the transform of block m starts.
    sample_rows block_at(const burst_copy& found, int m) const
    {
        return rows_of_copy(found).part(found.lead + d_layout.window_start(m));
    }

    layout d_layout;

private:
    struct path {
        int lag;
        double cfo;
    };

    bool search(sample_rows heard, start_range range, burst_copy& found);
    path correlate(sample_rows heard, int first, int lags, float scale);
    //! Whether a few subcarriers made the match, which then fails when all count alike.
    bool is_narrow_match(const_samples window, float scale, double cfo);
    int middle_of_profile(int peak, float floor) const;

    onset_search d_onset;
    carrier_search d_search;
    dft d_dft;
    dft d_long_dft; //!< of two blocks
    std::vector<block> d_references;
    block d_samples;
    std::vector<block> d_spectra; //!< by row
    real_buffer d_powers;         //!< by lag, over all rows
    block d_product;
    block d_window;
    block d_carriers;
    double d_quietest = HUGE_VAL; //!< the least power before a search, lately
    real_buffer d_profile;        //!< the best power over the offsets, by lag
};

} // namespace gr::coop::kernel::ofdm
