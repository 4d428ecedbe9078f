// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_cholesky.h"
#include "dsp/pulse.h"
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

/*!
 * Fits several links' impulse responses to samples in which their symbols are known or
 * trusted.
 *
 * v_k is what link k would sound like if it were flat, at its carrier and at an `anchor` delay.
 * Its taps lie on a grid about that, half a symbol apart or less:
 *
 *   y[i] = sum_k sum_m c_k[m] v_k[i - m step] + noise,   c = (V^H W V + G^-1)^-1 V^H W y
 *
 * W is one over the noise in the signals' band, which differs between training and data. The
 * grid is finer than the pulse resolves, so the taps need the prior variances G: a delay
 * profile, learnt from the last fit as |c|^2 smoothed over neighbours, plus what noise would
 * give a tap.
 *
 * A link starts with one tap. scan() correlates the residual with v_k over the whole grid,
 * where noise alone scores 1 on average, and grow() adds the taps that stand out. So a flat
 * link stays flat, and costs no more than the scan.
 */
class response_fit
{
public:
    //! Samples with the same noise.
    struct segment {
        int begin = 0;
        int end = 0;
        float hidden_noise = 0; //!< that the residual does not show
        float noise = 1;        //!< set by measure_noise()
    };

    //! Taps lie up to `reach` symbols to either side of a link's anchor.
    response_fit(int links, int sps, double rolloff, double reach);

    //! Starts on `size` samples, with no link.
    void start(int size);

    /*!
     * Takes in a link. Returns the flat one, of unit gain, whose waveform the caller must put
     * into waveform().
     */
    const link_estimate& add(int k, const link_estimate& link);
    void remove(int k) { d_links[k].base.active = false; }
    bool active(int k) const { return d_links[k].base.active; }
    const link_estimate& base(int k) const { return d_links[k].base; }
    //! Changes a link's carrier and its waveform, keeping its phase at sample `pivot`.
    void shift_carrier(int k, double shift, double pivot);

    //! v_k, with padding() further samples at each end.
    mutable_samples waveform(int k) { return d_links[k].waveform; }
    int padding() const { return d_reach * d_step; }

    std::vector<segment> segments;

    //! What the links leave of `samples`: zero outside the segments.
    void cancel(const_samples samples);
    const_samples residual() const { return d_residual; }
    //! Link k's part, as cancel() left it.
    const_samples signal(int k) const { return d_links[k].signal; }

    //! From the residual, and at least `floor` times the links' power.
    void measure_noise(float floor);

    //! Scores every link's whole grid, and returns whether noise alone would hardly score so.
    bool scan() { return scan_every(1); }
    //! The same answer from every second tap, at half the cost. grow() cannot follow it.
    bool shows_echoes() { return scan_every(2); }
    //! Takes in the taps that scored above `threshold`, and returns whether there were any.
    bool grow(float threshold);
    void solve(const_samples samples);

    bool has_echoes(int k) const { return d_links[k].high > d_links[k].low; }
    //! Symbols.
    double earliest_delay(int k) const;
    //! How many of link k's taps the samples, and not the prior, determined.
    double freedom(int k) const { return d_links[k].freedom; }
    double total_freedom() const;

    //! Writes the gain, carrier, delay and response.
    void read(int k, link_estimate& link) const;

private:
    struct fitted_link {
        link_estimate base;
        sample_buffer waveform;
        sample_buffer signal;
        int low = 0; //!< the taps in use, as indices of the grid
        int high = 0;
        std::vector<sample> taps;   //!< on the whole grid, for `waveform` with its carrier
        std::vector<sample> misses; //!< what the residual would add to each
        std::vector<float> scores;
        float energy = 0; //!< |v|^2 over the noise
        double freedom = 1;
        int column = 0; //!< of tap `low` in the equations
    };

    //! v_k as tap m shifts it, from sample 0.
    const sample* shifted(const fitted_link& link, int m) const
    {
        return &link.waveform[static_cast<std::size_t>(2 * d_reach - m) * d_step];
    }
    double spacing() const { return static_cast<double>(d_step) / d_pulse.sps(); }
    //! The phase by which the carrier has moved on at tap m.
    sample rotation(const fitted_link& link, int m) const;
    bool scan_every(int stride);
    float weighted_energy(const fitted_link& link) const;
    void add_products(const fitted_link& row, const fitted_link& column, const segment& part);
    double prior_variance(const fitted_link& link, int m) const;

    pulse d_pulse;
    int d_step;  //!< samples between taps
    int d_reach; //!< taps to either side of the anchor, which has this index
    std::vector<fitted_link> d_links;
    sample_buffer d_residual;
    sample_buffer d_rotated;
    sample_buffer d_matched;
    int d_unknowns = 0;
    std::vector<std::complex<double>> d_products; //!< V^H W V, row by row
    std::vector<std::complex<double>> d_solution;
    std::vector<double> d_priors; //!< precisions
    std::vector<double> d_variances;
    band_cholesky d_solver;
};

} // namespace gr::coop::kernel
