// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "single_carrier/waveform/training_table.h"

namespace gr::coop::kernel {

/*!
 * Least squares over the gain, carrier offset and delay of several links at once.
 *
 * With the residual r and the Jacobian D of the model by all real unknowns, a step is
 *
 *   change = Re(D^H D)^-1 Re(D^H r)
 *
 * A link has one carrier and one delay, and a gain in each row of the samples. All rows share
 * its waveforms, and their products.
 *
 * It starts within about half a symbol and 0.5 / L cycles a symbol of the answer. Time is
 * centred on the window, which makes phase and carrier offset nearly independent.
 *
 * Carrier offsets stay within max_cfo: one that the gradient pushes against its limit sits that
 * step out. So with a max_cfo of 0 none is fitted. With a max_delay of 0, the links share one
 * delay.
 */
class gauss_newton
{
public:
    explicit gauss_newton(training_model& model);
    ~gauss_newton();

    /*!
     * Moves the active `links` to fit `samples`, whose first is sample i = `first`. Leaves what
     * they do not explain in `residual`, a different array, and returns the steps taken.
     */
    int fit(sample_rows samples,
            int first,
            std::span<link_estimate> links,
            int most_steps,
            mutable_rows residual);

    //! Later fits keep each link within max_delay of the delay that it has here, if any.
    void confine_delays(std::span<const link_estimate> links);

private:
    struct normal_equations;
    using column_products = std::array<std::array<sample, 3>, 3>;

    //! A link in the window's own terms, with the three columns that it adds to the Jacobian.
    struct term {
        int index = 0;
        std::array<std::complex<double>, most_antennas> gains; //!< at the window's centre
        double power = 0;                                      //!< of the gains
        double cfo = 0;
        double delay = 0;
        double earliest = 0; //!< of its delays
        double latest = 0;
        std::array<sample_buffer, 3> columns; //!< waveform; times time; by delay
    };

    bool shares_delay() const;
    void align_delays();
    void draw(bool with_slopes);
    void cancel(sample_rows samples, mutable_rows residual) const;
    void multiply_columns();
    double weakest_energy() const;
    //! Returns the drop in squared error that the step promised.
    double step(sample_rows residual);
    void add_row(int row, const_samples residual);
    //! Takes the unknowns that may not move out of the equations.
    void constrain();

    training_model& d_model;
    training_table d_table;
    double d_max_cfo;
    std::vector<double> d_centres; //!< of the delays, by transmitter; empty if they are free
    int d_rows = 1;
    std::vector<term> d_terms;
    std::span<term> d_active;
    std::vector<column_products> d_products; //!< of active links a and b <= a, row by row
    sample_buffer d_carrier;
    sample_buffer d_time; //!< j 2 pi (i - centre) / sps
    std::unique_ptr<normal_equations> d_equations;
};

} // namespace gr::coop::kernel
