// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/soft_detector.h"

namespace gr::coop::kernel {

/*!
 * Refits each link's direction over the antennas (array_shape.h) to the training and the soft
 * data. The detector follows what the rows have in common, and this follows the rest.
 *
 * With v_a a link's waveform in row a without its direction, and r_a the residual, a segment m
 * of the frame measures the direction as
 *
 *   u_a[m] + d_a[m],  d_a = <r_a, v_a> / |v_a|^2,  with the weight |v|^2 / noise
 *
 * The part of d along u belongs to the common gain, and is taken out. Polynomials in time that
 * are orthogonal under the weights then fit the rest. A degree above 0 must explain more than
 * noise would, so the direction turns only where the antennas fade within the frame.
 */
class direction_refiner
{
public:
    explicit direction_refiner(const network& net);

    //! Call for each burst. `level` brings its noise to unit variance.
    void start(const burst_copy& received, float level);
    //! Free with one row.
    void refine(soft_detector& detector);

private:
    //! 8 follow Doppler of about two cycles a frame.
    static constexpr int most_degree = 8;

    //! p_(d+1)(t) = (t - centre) p_d(t) - fall p_(d-1)(t), and p_d's part in each row.
    struct polynomial {
        float centre;
        float fall;
        array_shape::direction coefficients;
    };
    struct segment {
        int begin; //!< symbols
        int end;
        float noise = 1;
        float weight = 0;
        array_shape::direction measured = {};
        float value = 0; //!< of the latest polynomial, and of the one before it
        float before = 0;
    };

    mutable_rows waveforms_of(int k);
    void draw(const soft_detector::trajectory& relay, int k);
    //! Adds `sign` times what the link gives in each row to the residual.
    void add_link(const array_shape& shape, int k, float sign);
    //! The samples of these symbols, for a link of this delay.
    sample_rows stretch(sample_rows rows, const segment& part, double delay) const;
    void measure_noise();
    void measure(const array_shape& shape, int k);
    //! Returns the degree that the measurements support, or -1 if they say nothing.
    int fit_polynomials();
    void turn(array_shape& shape, int degree);
    //! From -1 to 1 over the frame.
    float time_of(float symbol) const;

    field_layout d_layout;
    int d_relays;
    link_shape d_shape;
    const burst_copy* d_received = nullptr;
    float d_level = 1;
    int d_rows = 1;
    std::vector<segment> d_segments;
    std::array<polynomial, most_degree + 1> d_polynomials{};
    std::vector<sample_buffer> d_waveforms; //!< by relay: a row each, or one if they are alike
    sample_buffer d_residual;
    sample_buffer d_symbols;
    sample_buffer d_turning;
};

} // namespace gr::coop::kernel
