// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "single_carrier/estimate/gauss_newton.h"
#include "single_carrier/waveform/side_peaks.h"
#include "single_carrier/waveform/training_correlator.h"

namespace gr::coop::kernel {

/*!
 * Finds which transmitters are in a training field, and all their gains, carriers and delays.
 *
 * It seeks the flat links that minimise, over the samples that hold training and no data,
 *
 *   J = sum_i |y[i] - sum_k gain_k exp(j 2 pi cfo_k i / sps) u_k(i / sps - delay_k)|^2
 *
 * where u_k is transmitter k's pulse-shaped training. In white noise that is the maximum of the
 * likelihood, the cost of Nasir et al., "Timing and Carrier Synchronization With Channel
 * Estimation in Multi-Relay Cooperative Networks"; the way to it is ours.
 *
 * It takes the first clear correlation peak of any transmitter, fits and subtracts it, and
 * searches what is left; Gauss-Newton steps then fit all together. Doubtful peaks are fitted
 * too, and kept only if they stand clear of the final residual. So a transmitter is judged
 * against the noise, not against the others. With n symbols, the energy E that it explains and
 * the residual's energy R behind its matched filter, it stays if
 *
 *   n ln(1 + E / R) - ln(delays times carriers searched) > least_margin
 *
 * Several rows of equal, independent noise add their J. A link has a gain in each, and one
 * carrier and delay. Its correlations and its energies add up too, and as_one_row() allows for
 * what noise adds to those.
 *
 * A training with side_peaks gives J several deep minima. Each link is then tried at each of
 * them, until no move lowers J.
 *
 * On a rig the links hardly move. Once two bursts in a row have had the same ones, the steps
 * start from those, and the search runs only if they end at a worse fit than the last.
 *
 * It captures carrier offsets up to max_cfo, and any delay within the lags that it is given.
 */
class joint_search
{
public:
    /*!
     * If `few_are_on`, detect() stops once a strong burst's residual is down to the noise
     * before it. The cost then follows the transmitters that are heard, not those that there
     * are.
     */
    explicit joint_search(const training_setup& setup, bool few_are_on = false);

    /*!
     * For a burst in a stream, where data follows the training. Transmitters lie within
     * 2 max_delay of each other. Returns the log of the odds against noise alone having
     * matched as well, or 0 if nothing did.
     */
    double detect(sample_rows samples, start_range lags, std::span<link_estimate> links);

    //! For a training alone: estimates every active link, however weak, within max_delay of its
    //! delay.
    void estimate(sample_rows samples, std::span<link_estimate> links);

    //! Whether detect() found the links of the burst before, and they fitted as well.
    bool followed() const { return d_followed; }
    //! Forgets the links of earlier bursts.
    void reset();

    //! The samples of the last search that hold training and no data.
    int fitted_begin() const { return d_begin; }
    int fitted_end() const { return d_end; }
    //! What the links leave of those, at some scale.
    sample_rows residual() { return residual(d_begin, d_end); }
    estimator::outcome outcome() const { return {d_noise_var, d_steps}; }

private:
    using match = training_correlator::match;

    void load(sample_rows samples, bool data_follows);
    void search();
    //! Returns whether the last burst's links, about this lag, fit as well as they did then.
    bool follow_last(int lag);
    //! Whether the links leave too little for a transmitter that matters. It may fit them.
    bool explains_all();
    void remember();
    double residual_variance();
    void unload(std::span<link_estimate> links);

    //! Returns a transmitter whose peak is clear; failing that, fills d_best for all.
    int scan(int only = -1);
    match correlate(int k, int lag);
    void adopt(int k);
    bool adopt_doubtful();
    void fit_all();
    void drop_insignificant();
    void reconsider_weak();
    void climb_side_peaks();
    //! Returns whether link k fits better from this side peak, and if so moves all links there.
    bool try_side_peak(int k, side_peak side);
    double significance(int k);
    double log_of_cells() const;
    void follow_found();
    int found() const;
    int wanted() const;

    sample_rows scaled_samples(int begin, int end) const;
    mutable_rows residual(int begin, int end);

    training_model d_model;
    training_correlator d_correlator;
    gauss_newton d_fitter;
    bool d_few_are_on;
    int d_lag_step;
    int d_spread;                                     //!< samples
    std::vector<std::vector<side_peak>> d_side_peaks; //!< by transmitter

    sample_buffer d_samples;  //!< scaled to unit power
    sample_buffer d_residual; //!< padded on both sides; zero outside the fitted samples
    sample_buffer d_scratch;
    sample_buffer d_symbols;
    int d_rows = 1;
    int d_length = 0; //!< of a row of d_samples
    int d_padding = 0;
    float d_scale = 1;
    bool d_data_follows = false;
    int d_begin = 0;
    int d_end = 0;
    training_correlator::row_powers d_residual_powers{}; //!< 0 while no link is known

    std::vector<link_estimate> d_links;
    std::vector<link_estimate> d_single;
    std::vector<link_estimate> d_trial;
    std::vector<bool> d_wanted;
    std::vector<start_range> d_lags;
    start_range d_first_lags{};
    std::vector<match> d_best;
    std::vector<double> d_margins;     //!< significance above the best that noise offers
    std::vector<link_estimate> d_last; //!< with delays from their middle lag
    bool d_steady = false;
    bool d_followed = false;
    bool d_fitted = false;
    double d_noise_var = 0;
    int d_steps = 0;
};

} // namespace gr::coop::kernel
