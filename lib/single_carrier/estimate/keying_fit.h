// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_cholesky.h"
#include "single_carrier/waveform/field_layout.h"
#include "single_carrier/waveform/training_table.h"

namespace gr::coop::kernel {

/*!
 * Takes out of a burst what keying a real transmitter adds to it: an amplitude that is still
 * rising during the training, and a leak of the carrier. What an AGC leaves looks like the
 * first.
 *
 * With m_k the training as link k's estimate delivers it, the training field is fitted to
 *
 *   y[i] = sum_k e_k(i) exp(j (phase_k + slope_k i)) m_k[i] + c_k exp(j 2 pi f_k i) + r[i]
 *
 * by a few Gauss-Newton steps. The envelope e_k is real, and straight between a few knots. The
 * leak c_k lies at the link's carrier f_k. Parts of the field that fit far worse than its end
 * are weighted down, by w. Envelopes and leaks are fitted only if a test on r calls for them.
 *
 * The repaired burst has the training sum_k e_k(end) m_k + w r, and no leaks. So relays and
 * decoders need know nothing of these faults.
 */
class keying_fit
{
public:
    //! Behind a relay that passes a carrier offset on, a leak is not at the link's carrier.
    keying_fit(const network& net, const training_setup& setup, bool fits_leaks);

    /*!
     * `links` count from sample 0 of `heard`. Fills `repaired` with as many samples, unless
     * they show neither fault.
     */
    bool
    repair(const_samples heard, std::span<const link_estimate> links, sample_buffer& repaired);

private:
    struct sender {
        sample_buffer training;    //!< m_k, with the fitted phase and slope
        real_buffer knots;         //!< of e_k
        double frequency = 0;      //!< cycles a sample
        double delay = 0;          //!< symbols
        std::complex<double> leak; //!< in the field's middle
    };

    bool load(const_samples heard, std::span<const link_estimate> links);
    bool shows_envelope() const;
    bool find_leaks();
    void step();
    void add_columns(const sender& link);
    mutable_samples new_column();
    void solve();
    void cancel();
    void weigh();
    void subtract_leaks(mutable_samples burst);

    int size() const { return static_cast<int>(d_field.size()); }
    double middle() const { return 0.5 * (size() - 1); }
    float envelope(const sender& link, int i) const;
    void
    draw_carrier(const sender& link, std::complex<double> amplitude, mutable_samples out) const;

    field_layout d_layout;
    training_model d_model;
    training_table d_table;
    bool d_fits_leaks;

    int d_begin = 0;       //!< index of the field in the samples
    const_samples d_field; //!< the samples that hold training and no data
    std::vector<sender> d_all;
    std::span<sender> d_senders; //!< those on the air
    sample_buffer d_residual;
    real_buffer d_weights;
    real_buffer d_powers; //!< of the residual, by part

    sample_buffer d_columns; //!< of the Jacobian, end to end
    std::vector<std::complex<double>> d_change;
    band_cholesky d_solver;
    sample_buffer d_work;
};

} // namespace gr::coop::kernel
