// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "single_carrier/estimate/echoes/energy_search.h"
#include "single_carrier/estimate/echoes/innovation.h"
#include "single_carrier/estimate/echoes/response_fit.h"
#include "single_carrier/waveform/training_table.h"

namespace gr::coop::kernel {

//! Symbols to either side of a link's first known path: echoes 6 apart, and their margins.
constexpr double one_hop_reach = 7.5;
//! Behind a relay that only amplifies, both hops' echoes add up.
constexpr double two_hop_reach = 13;

/*!
 * Takes over from the flat estimate of a training field, where that leaves too much.
 *
 * It alternates three steps until none gains more than a sample's noise: response_fit grows and
 * solves all taps together; each carrier takes a Gauss-Newton step,
 *
 *   cfo += Re<residual, z> / |z|^2,   z[i] = j 2 pi (i - centre) / sps * the link's signal[i]
 *
 * and energy_search looks in the residual for a transmitter that is still missing. Transmitters
 * are taken in on little evidence, and judged once all are fitted. One with the energy T, in
 * units of the noise, in d fitted dimensions of n has the log odds
 *
 *   n ln(1 + T / n) - (d - 1) (1 + ln(1 + T / d)) - ln(cells searched)
 *
 * That holds against white noise. But many taps make a narrow filter, which shapes a training
 * into a part of any narrow signal, even one in the pulse's stop band. So the burst's odds are
 * at most those that the innovation's evidence gives in place of the first term.
 *
 * Each row of the samples has a response_fit of its own. They share the transmitters and their
 * carriers, whose steps and odds are sums over the rows.
 */
class echo_estimator
{
public:
    echo_estimator(const training_setup& setup, double reach);

    struct task {
        sample_rows samples;
        //! Whether data follows the training. If not, every link that is active is wanted.
        bool data_follows;
        start_range lags; //!< where to search if no link is known
        //! A residual above this power, a sample, may hold a transmitter that was missed.
        double quiet;
        bool one_sender;         //!< each relay has its own slot
        bool few_are_on = false; //!< stop looking for more once the residual is quiet
    };

    /*!
     * `links` hold the flat estimates, which left `noise_var`. Returns false, and changes
     * nothing, if they explain the samples as well as echoes would.
     */
    bool
    improve(const task& given, std::span<link_estimate> links, estimator::outcome& outcome);

    //! After a success: the log of the odds against noise alone.
    double odds() const { return d_odds; }
    //! After a success: what the links leave of a row's training, at some scale.
    const_samples residual(int row) const;

private:
    struct weight {
        double evidence;
        double penalty; //!< for the fitted taps and the cells searched
    };

    void load(std::span<const link_estimate> links);
    //! `link` is flat, and its gains are those of d_samples times `level`.
    void add(int k, const link_estimate& link, double level);
    void read(int k, link_estimate& link);
    void cancel();
    void measure_noise(float floor);
    void place_segment();
    void converge(int most_steps);
    //! Returns what the steps promise, in units of the noise.
    double step_carriers();
    double within_range(double cfo) const;
    bool add_missing();
    bool drop_insignificant();
    weight weigh(int k) const;
    double margin(int k) const;
    double odds_against_any_spectrum();
    int count() const;
    bool active(int k) const { return d_fits.front().active(k); }
    bool has_echoes(int k) const;
    const response_fit::segment& fitted() const { return d_fits.front().segments.front(); }
    int rows() const { return d_task.samples.count(); }
    std::span<response_fit> fits() { return std::span(d_fits).first(rows()); }
    std::span<const response_fit> fits() const { return std::span(d_fits).first(rows()); }
    const_samples scaled_row(int row) const { return sample_rows(d_samples, rows())[row]; }

    training_model d_model;
    training_table d_table;
    double d_reach;
    std::vector<response_fit> d_fits; //!< by row, for as many as there have been
    training_model d_search_model;
    energy_search d_search;
    innovation d_innovation;
    int d_spread; //!< samples by which transmitters may differ
    task d_task{};
    float d_scale = 1;
    sample_buffer d_samples; //!< scaled to unit power
    sample_buffer d_ramped;
    link_estimate d_in_row;
    std::vector<bool> d_wanted;
    int d_steps = 0;
    double d_odds = 0;
};

} // namespace gr::coop::kernel
