// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "single_carrier/track/gain_tracker.h"
#include "single_carrier/waveform/field_layout.h"
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

/*!
 * Takes the source's burst to symbols with a steady phase.
 *
 * A carrier offset from the training alone leaves the last data symbol of the default frame off
 * by 1.5 / sqrt(SNR) rad. So the offset is estimated again on the whole burst, with soft
 * decisions in place of the data, and phase noise is followed too.
 *
 * The matched filter gives z[n] = g[n] x[n] + noise. A first g comes from a Kalman filter of
 * phase and frequency where decisions are good, and from a search over frequencies where they
 * are not. Expectation maximisation then repeats: the posterior mean a[n] and variance v[n] of
 * each symbol given z[n] / g[n]; and gain_tracker on the correlations z conj(a), with weights
 * |a|^2 + v.
 */
class burst_synchroniser
{
public:
    explicit burst_synchroniser(const network& net);

    //! Fills `field` with link.gain * symbols + noise, and returns that link.
    link_estimate synchronise(const burst_copy& heard, mutable_samples field);

private:
    void lock_phase();
    void grow_span();
    double search_carrier(int span, double deviation);
    //! Returns how far the gains moved, as an energy.
    float refit(int span);

    field_layout d_layout;
    pulse d_pulse;
    constellation d_constellation;
    double d_tolerance; //!< rad of phase error that decisions survive
    std::vector<sample> d_training;
    double d_max_cfo; //!< at 0, only the phase is followed
    gain_tracker d_tracker;
    float d_snr = 0;

    sample_buffer d_window;
    sample_buffer d_received; //!< over the training's gain
    sample_buffer d_gains;
    sample_buffer d_work;
    sample_buffer d_decisions;
    real_buffer d_weights;
};

} // namespace gr::coop::kernel
