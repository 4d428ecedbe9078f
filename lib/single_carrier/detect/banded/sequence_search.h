// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "single_carrier/detect/banded/banded_channel.h"

namespace gr::coop::kernel {

/*!
 * The data sequence nearest to the samples. With A^H A + I = U^H D U and w = D^-1 U^-H A^H y,
 *
 *   |y - A s|^2 = sum_n D(n) |(U s)(n) - w(n)|^2 - |s(n)|^2 + constant
 *
 * and term n involves only the `width` symbols after s(n). That is a trellis, searched from the
 * last symbol back. It has 4^10 states for QPSK, so only the paths within `threshold` of the
 * best, and `survivors` at most, go on.
 */
class sequence_search
{
public:
    // A path 20 behind the best is 2e-9 times as likely; the count bounds the work in a null.
    static constexpr int usual_survivors = 128;
    static constexpr float usual_threshold = 20; //!< in log-likelihood

    sequence_search(const network& net, int most_survivors, float threshold);

    //! Gives each symbol as the samples show it once all others are taken as decided.
    void
    run(const banded_channel& channel, mutable_samples symbols, std::span<float> precision);

private:
    struct branch {
        float metric;
        int parent; //!< among the survivors of the step before
        int label;
        std::uint64_t state; //!< the latest labels, as many as the trellis remembers
    };

    void search();
    void extend(int n);
    void prune(int width);
    void
    soften(const banded_channel& channel, mutable_samples symbols, std::span<float> precision);

    field_layout d_layout;
    constellation d_constellation;
    band_solver d_solver;
    int d_most_survivors;
    float d_threshold;
    std::vector<sample> d_targets;
    // Point i * d_columns.size() + q is d_rows[i] + d_columns[q], and these are at right
    // angles. So a square constellation's metrics are sums of a few.
    std::vector<sample> d_rows{0};
    std::vector<sample> d_columns;
    std::vector<float> d_column_metrics;
    std::vector<branch> d_branches;
    std::vector<branch> d_trail;      //!< every step's survivors
    std::vector<std::size_t> d_steps; //!< where each step's begin
    std::vector<sample> d_recent;     //!< each survivor's latest symbols, newest first
    std::vector<sample> d_next_recent;
    std::vector<sample> d_taps;
    std::vector<sample> d_decided;
};

} // namespace gr::coop::kernel
