// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "single_carrier/waveform/link_shape.h"

namespace gr::coop::kernel {

//! The gain that an array_shape leaves to its user: with one row the link's own.
std::complex<double> common_gain(const link_estimate& link);

/*!
 * What a link does to symbols in all rows of a copy, apart from their common gain g[n]. Row a
 * hears the symbols g[n] u_a[n] x[n] through a link_shape of its own.
 *
 * The direction u[n] has unit length. So a detector follows one gain for each link, which holds
 * the carrier and the phase noise, however many rows there are. With one row, u is 1.
 *
 * u is steady unless the antennas fade within the frame. It then `turns`, and is a sum of
 * fixed directions with uncorrelated weights of unit power: u[n] = sum_j e_j w_j[n].
 */
class array_shape
{
public:
    using direction = std::array<sample, most_antennas>; //!< zero beyond the rows

    //! An ordinary filter into each row: one of link_shape's terms, with one of the e_j.
    struct term {
        std::array<const sampled_pulse*, most_antennas> pulses;
        direction factors;
        std::span<const float> weights; //!< link_shape's, or none
        const_samples turn;             //!< w_j, or none
        float share;

        //! Multiplies the symbols by both kinds of weight, or by their conjugates.
        void weigh(mutable_samples symbols, bool conjugate = false) const;
    };

    array_shape(const field_layout& layout, double rolloff);

    //! Takes the link relative to its common_gain().
    void set(const link_estimate& link);
    //! Makes the link later by this many symbols, and lets its clock's error grow.
    void move(double symbols, double clock_step = 0);
    /*!
     * Gives one row the shape of this one-antenna link, times the row's present gain. Returns
     * the factor by which the common gain must change.
     */
    std::complex<double> reshape(int row, const link_estimate& link);
    // Both set u, and bring it to unit length.
    void steer(const direction& steady);
    void steer(sample_rows by_symbol);

    int rows() const { return d_rows; }
    const link_shape& row(int a) const { return d_shapes[d_alike ? 0 : a]; }
    //! All rows have the same link_shape.
    bool alike() const { return d_alike; }
    double cfo() const { return row(0).link().cfo; }
    bool has_echoes() const;
    //! One tap at one delay, in all rows.
    bool plain() const { return d_alike && row(0).plain(); }

    bool turns() const { return d_turns; }
    //! u_a[n]
    sample steering(int a, int n) const
    {
        return d_turns ? d_turning[a * d_layout.symbols + n] : d_mean[a];
    }
    //! Of u over the frame.
    const direction& mean_direction() const { return d_mean; }
    //! symbols[n] *= u_a[n], or its conjugate
    void apply_steering(int a, mutable_samples symbols, bool conjugate = false) const;

    //! The terms of one link_shape's term are neighbours: directions() of them.
    int terms() const;
    int directions() const { return d_directions; }
    term term_at(int index) const;

    //! Multiplies each symbol's common gain by what perfect knowledge says of it, if anything.
    void apply_motion(mutable_samples gains) const;

    //! Subtracts what the symbols become from `rows`, whose sample i = 0 is at `lead`.
    void subtract(const_samples symbols, int lead, mutable_rows rows);
    //! The matched filter over all rows. A plain link also gives its derivative by the delay.
    void match(sample_rows rows, int lead, mutable_samples out, int derivative = 0);

private:
    void part_rows();
    void split_turn();

    field_layout d_layout;
    int d_rows = 1;
    bool d_alike = true;
    std::vector<link_shape> d_shapes;
    direction d_mean{1};

    bool d_turns = false;
    sample_buffer d_turning; //!< u, row by row
    int d_directions = 1;
    std::array<direction, most_antennas> d_fixed{}; //!< e_j
    sample_buffer d_turn_weights;                   //!< w_j, one after another
    sample_buffer d_lengths; //!< of u before it was normalised; perfect knowledge only

    link_estimate d_link;
    sample_buffer d_symbols;
    sample_buffer d_samples;
};

//! sum over the rows of sum_i conj(a[i]) b[i - shift]
sample overlap(const array_shape::term& a, const array_shape::term& b, int shift);
//! The same for two links, with their middle pulses and their directions at `symbol`.
sample overlap(const array_shape& a, const array_shape& b, int symbol, int shift = 0);

} // namespace gr::coop::kernel
