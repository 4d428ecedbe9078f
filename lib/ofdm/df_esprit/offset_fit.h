// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_cholesky.h"
#include "ofdm/common/inner.h"
#include "ofdm/common/links.h"
#include <array>

namespace gr::coop::kernel::ofdm {

/*!
 * Fits the offsets and taps of relays that send the same known blocks:
 *
 *   y_m[n] = sum_r exp(j 2 pi cfo_r (m stride + n) / N) (taps_r * x_m)[n] + noise
 *
 * For given offsets the taps are a least-squares problem, (18) to (22) of Rugini and Banelli.
 * The offsets then take Gauss-Newton steps with the taps projected out, which leads to the
 * maximum of the likelihood. With the model y = A(cfo) taps, its residual r and its derivative
 * J by the offsets:
 *
 *   taps = (A^H A + ridge)^-1 A^H y
 *   step = Re(J^H J - J^H A (A^H A + ridge)^-1 A^H J)^-1 Re(J^H r)
 *   cost = |r|^2 + taps^H ridge taps + complexity
 *
 * With a prior, the ridge is the noise over each tap's variance, and the complexity is
 * noise_var ln det(I + A^H A / ridge). The cost over noise_var is then the negative log of
 * the marginal likelihood, by which one offset and two can be compared.
 *
 * Several antennas' rows each have their own taps, under one prior, and their costs add.
 *
 * A block costs a few transforms and no N x L matrix.
 */
class offset_fit
{
public:
    offset_fit(int size, int stride, int most_blocks, tap_window window);

    //! Block m is samples[m * stride ...] times `scale`.
    void set_received(sample_rows samples, float scale, int blocks);
    void set_sent(int m, const block& spectrum);
    int rows() const { return d_row_count; }
    const block& received(int m, int row) const { return d_rows[row].received[m]; }

    //! Fits will use the first `blocks`, and maximise the likelihood.
    void use(int blocks);
    /*!
     * Fits will use the first `blocks`, with the taps drawn from the delay profile that shows
     * at the `rough` offsets, and integrated out. That suits a window much longer than the
     * channel.
     */
    void use(int blocks, const offsets& rough, double noise_var);

    struct solution {
        offsets found;
        std::vector<precise> taps; //!< relay after relay, with room for two; then the next row
        double cost = 0;           //!< the residual's energy, plus the prior's terms
        double noise_var = 0;
    };
    const solution& current() const { return d_current; }
    //! Of the current solution.
    std::span<const precise> taps_of(int relay, int row = 0) const
    {
        return std::span(d_current.taps).subspan(first_tap(relay, row), d_window.count);
    }
    void response(int relay, int row, block& out);

    void solve(const offsets& given);
    //! Moves the offsets, within max_cfo, while the log-likelihood gains over `tolerance`.
    int refine(double max_cfo, double tolerance);

    /*!
     * The current solution has one offset. Tries two, both from `guess` (if it has two) and by
     * splitting that one, and keeps them only if they explain more than they would of noise.
     */
    int try_two(const offsets& guess, double max_cfo, double tolerance);

    //! All the steps from a rough estimate to one with a prior, of up to `most_offsets`.
    int follow(int blocks, offsets rough, double noise_var, int most_offsets, double max_cfo);

private:
    struct row_blocks {
        std::vector<block> received;
        std::vector<block> residual;
        std::array<std::vector<block>, 2> parts; //!< what each relay adds to each block
    };
    struct newton_sums {
        std::array<double, 2> gradient{};
        std::array<double, 3> curvature{}; //!< entries (0, 0), (1, 0) and (1, 1)
    };

    std::size_t first_tap(int relay, int row) const
    {
        return (2UL * row + relay) * d_window.count;
    }
    //! out[l] = sum over blocks and n of conj(x_m[n - l]) * signal(m, n) * carrier at -cfo.
    template <class Signal>
    void correlate(double cfo, Signal signal, precise* out);
    void fill_cross_gram(double difference);
    void correlate_received(double cfo, int row, precise* out);
    //! Returns the residual's energy.
    double subtract_model(int row);
    void add_newton_sums(const row_blocks& row, newton_sums& sums);
    //! What integrating the taps out adds to the cost, with two offsets this far apart.
    double complexity(int count, double apart) const;
    //! Returns the fall in cost that it expects.
    double gauss_newton(std::array<double, 2>& step);

    int d_size;
    int d_stride;
    tap_window d_window;
    dft d_dft;
    int d_blocks = 0;
    std::vector<double> d_ridge; //!< by tap: the noise over its prior variance
    double d_prior_noise = 0;    //!< 0 without a prior
    solution d_current;
    solution d_single;

    std::vector<block> d_sent_spectra; //!< delayed to the window's first tap
    std::vector<block> d_sent;
    std::vector<block> d_tails; //!< the last samples sent, latest first
    std::vector<row_blocks> d_rows;
    int d_row_count = 1;
    std::vector<double> d_tap_powers;
    block d_own_gram; //!< by lag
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
