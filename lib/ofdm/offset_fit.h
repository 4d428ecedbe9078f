// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/cholesky.h"
#include <array>

namespace gr::coop::kernel::ofdm {

//! The carrier offsets of up to two relays.
struct offsets {
    int count = 1;
    std::array<double, 2> cfo{};
};

/*!
 * Fits the offsets and taps of relays that send the same known blocks:
 *
 *   y_m[n] = sum_r exp(j 2 pi cfo_r (m stride + n) / N) (taps_r * x_m)[n] + noise
 *
 * For given offsets the taps are a least-squares problem, (18) to (22) of Rugini and Banelli.
 * The offsets then take Gauss-Newton steps with the taps projected out, which leads to the
 * maximum of the likelihood. A block costs a few transforms and no N x L matrix.
 */
class offset_fit
{
public:
    offset_fit(int size, int stride, int most_blocks, tap_window window);

    //! Block m is samples[m * stride ...] times `scale`.
    void set_received(const sample* samples, float scale, int blocks);
    void set_sent(int m, const block& spectrum);
    const block& received(int m) const { return d_received[m]; }

    //! Fits will use the first `blocks`. A tap's prior precision is ridge / noise variance.
    void use(int blocks, double ridge = 0);

    struct solution {
        offsets found;
        std::vector<precise> taps; //!< relay after relay
        double cost = 0;           //!< the residual's energy, plus the ridge's term
        double noise_var = 0;
    };
    const solution& current() const { return d_current; }
    //! Of the current solution.
    std::span<const precise> taps_of(int relay) const
    {
        return std::span(d_current.taps)
            .subspan(static_cast<std::size_t>(relay) * d_window.count, d_window.count);
    }
    void response(int relay, block& out);

    void solve(const offsets& given);
    //! Moves the offsets, within max_cfo, until the log-likelihood would gain under
    //! `tolerance`.
    int refine(double max_cfo, double tolerance);

    /*!
     * The current solution has one offset. Tries two, both from `guess` (if it has two) and by
     * splitting that one, and keeps them only if they explain more than they would of noise.
     */
    int try_two(const offsets& guess, double max_cfo, double tolerance);

private:
    //! out[l] = sum over blocks and n of conj(x_m[n - l]) * signal(m, n) * carrier at -cfo.
    template <class Signal>
    void correlate(double cfo, Signal signal, precise* out);
    void fill_cross_gram(double difference);
    void subtract_model();
    //! Returns the fall in cost that it expects.
    double gauss_newton(std::array<double, 2>& step);

    int d_size;
    int d_stride;
    tap_window d_window;
    dft d_dft;
    int d_blocks = 0;
    double d_ridge = 0;
    solution d_current;
    solution d_single;

    std::vector<block> d_received;
    std::vector<block> d_sent_spectra; //!< delayed to the window's first tap
    std::vector<block> d_sent;
    std::vector<block> d_tails; //!< the last samples sent, latest first
    std::vector<block> d_residual;
    std::array<std::vector<block>, 2> d_parts; //!< what each relay adds to each block
    block d_own_gram;                          //!< by lag
    std::vector<precise> d_cross_gram;
    std::array<std::vector<precise>, 2> d_work;
    band_cholesky d_normal;
    block d_tone;
    block d_samples;
    block d_spectrum;
    block d_sum;
    block d_wraps;
};

} // namespace gr::coop::kernel::ofdm
