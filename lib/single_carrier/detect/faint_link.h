// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "single_carrier/detect/array_shape.h"

namespace gr::coop::kernel {

/*!
 * Soft bits from flat BPSK or QPSK copies that are each too faint to fix their own carrier.
 *
 * Below about 3 dB the training leaves the phase at the frame's end uncertain by radians, and
 * the data do not settle it. A decoder that bets on one carrier is then often sure and wrong.
 * But two copies hold the same data, so their carriers' difference shows over the whole frame.
 *
 * 1. Each copy's matched filter gives z, at unit noise and with the training turned to ones.
 * Its SNR is x. A further copy is rotated by the tone that best matches it to the sum s so far,
 *
 *      max |sum_training z e + sqrt(x_s) / (1 + x_s + x) sum_data z conj(s) e|,  e = exp(-j 2
 * pi f n)
 *
 *    and added with the weight sqrt(x): maximal-ratio combining.
 * 2. The sum's own carrier is averaged over. Each hypothesis h of frequency and phase has a
 * gain g_h[n], and gives each data bit an LLR L_h. With the LLRs P of any other copies,
 *
 *      ln w_h = 2 Re sum_training conj(g_h) s + sum_bits ln cosh((L_h + P) / 2)
 *
 *    and a bit is 0 with the probability sum_h w_h / (1 + exp(-L_h - P)) / sum_h w_h.
 *
 * The method is ours. It takes gains' sizes and delays from the training, and steady links.
 */
class faint_link
{
public:
    explicit faint_link(const network& net);

    //! The SNR of a flat link that is alone in its copy, faint and estimated; otherwise 0.
    double faint_snr(const burst_copy& copy) const;

    void forget() { d_snr = 0; }
    //! Takes such a copy, the strongest first. `trainings` has a row for each of its links.
    void add(const burst_copy& copy, std::span<const std::vector<sample>> trainings);

    //! Adds what these copies say to the LLRs that the `others` gave.
    void add_soft_bits(std::span<float> others);

private:
    struct hypothesis {
        std::complex<double> gain; //!< at the first data symbol, where the noise is 1
        double frequency;          //!< cycles a symbol, on top of the link's offset
        double from_training;      //!< its part of ln w
        double log_weight = 0;
    };

    //! Calls `visit` with each frequency by which a training at this SNR may be off.
    template <class Visit>
    void each_frequency(double snr, double end_step, Visit visit) const;
    //! Rotates d_matched onto d_sum's carrier.
    void align(double snr);
    void list_hypotheses();
    //! Fills d_llrs with L_h + P.
    void demap(const hypothesis& carrier, std::span<const float> others);

    field_layout d_layout;
    constellation d_constellation;
    array_shape d_shape;
    std::vector<hypothesis> d_hypotheses;
    double d_snr = 0;       //!< of d_sum
    double d_first_snr = 0; //!< of the copy whose carrier it has
    sample_buffer d_sum;
    sample_buffer d_matched;
    sample_buffer d_product;
    sample_buffer d_rotated;
    real_buffer d_llrs;
    real_buffer d_zeros; //!< by bit, the weighted probabilities of 0 and of 1
    real_buffer d_ones;
};

} // namespace gr::coop::kernel
