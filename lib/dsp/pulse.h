// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include <memory>

namespace gr::coop::kernel {

/*!
 * The root-raised-cosine pulse p(t) over |t| <= 5 symbols, scaled so that the squares of its
 * samples p(i / sps) sum to 1, and filters built on it.
 *
 * An object has scratch space and serves one thread; the table behind it is shared.
 */
class pulse
{
public:
    static constexpr int half_span = 5; //!< symbols

    pulse(int sps, double rolloff);

    int sps() const { return d_sps; }

    //! The pulse, or its first or second derivative, at `t` symbols.
    float at(double t, int derivative = 0) const;

    /*!
     * out[i] = sum_n symbols[n] p(i / sps - n - delay), or its first or second derivative
     * with respect to the delay.
     */
    void shape(const_samples symbols, double delay, mutable_samples out, int derivative = 0);

    //! The adjoint of shape(): out[n] = sum_i samples[i] p(i / sps - n - delay).
    void match(const_samples samples, double delay, mutable_samples out, int derivative = 0);

private:
    struct table;
    static std::shared_ptr<const table> shared_table(int sps, double rolloff);

    int d_sps;
    std::shared_ptr<const table> d_table;
    sample_buffer d_input;
    sample_buffer d_output;
};

} // namespace gr::coop::kernel
