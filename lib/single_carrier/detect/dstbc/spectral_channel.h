// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/array_shape.h"
#include "single_carrier/detect/dstbc/alias_covariance.h"

namespace gr::coop::kernel {

/*!
 * The second hop in the frequency domain, where it needs no matrix.
 *
 * A carrier offset splits into a rotation of the symbols and a shift of the pulse:
 *
 *   exp(j 2 pi v t) sum_n x[n] p(t - n) = sum_n (x[n] exp(j 2 pi v n)) q(t - n)
 *
 * with q(t) = p(t) exp(j 2 pi v t), where p includes the link's echoes. What is left is a
 * filter. So over a block of M symbols that holds the whole burst, the few sample-rate bins
 * that alias onto symbol-rate bin f are
 *
 *   y[f] = sum_k h_k[f] X_k[f] + noise
 *
 * and anything white that relay k sends, noise or unknown data, adds h_k h_k^H to their
 * covariance C (alias_covariance.h). Each further antenna's row adds its bins to y and h_k. So
 * C knows from where a relay's data and noise come, as well as in which band.
 */
class spectral_channel
{
public:
    explicit spectral_channel(const network& net);

    //! Before tune(). load() does it too.
    void set_rows(int rows);
    void load(const burst_copy& received, float level);
    //! Sets a relay's carrier offset, delay, echoes and direction. The link's common_gain() is
    //! the caller's to apply.
    void tune(int k, const link_estimate& link);
    const array_shape& shape(int k) const { return d_relays[k].shape; }
    //! To change all but the carrier. retune() must follow.
    array_shape& shape(int k) { return d_relays[k].shape; }
    void retune(int k);

    //! exp(j 2 pi cfo n), for the caller to fold into the relay's gain.
    const_samples carrier(int k) const { return d_relays[k].carrier; }

    //! Sets C. `loads` is the variance of the white input of each of `relays`.
    void whiten(float noise_var, std::span<const int> relays, std::span<const float> loads);
    //! What a unit symbol of this relay is worth against the whitened noise.
    float sensitivity(int k) const { return d_relays[k].sensitivity; }
    //! That worth's variance over the frame, relative to its square. 0 for a steady link.
    float unevenness(int k) const { return d_relays[k].unevenness; }

    //! The working spectrum starts as the received one, or as zero.
    void start_from_received() { d_unsolved = &d_received; }
    void start_from_zero() { d_unsolved = &d_zeros; }
    //! Subtracts a relay's contribution: `symbols`, from `first` on, times `weights`.
    void subtract(int k, int first, const_samples symbols, const sample* weights);
    /*!
     * The relay's matched filter on C^-1 times the working spectrum, and times `factor`: one
     * value for each symbol of the frame. No subtract() may follow before the next start.
     */
    const_samples match(int k, float factor = 1);

private:
    struct relay_response {
        array_shape shape;
        sample_buffer carrier = {};
        //! h / sqrt(M), which also scales the FFTs. As the shape's terms, and never fewer.
        std::vector<sample_planes> terms = {};
        float sensitivity = 0;
        float unevenness = 0;
    };

    int planes() const { return d_rows * d_aliases; }
    void transform_pulse(const sampled_pulse& q);
    //! Into d_symbols.
    void match_term(const sample_planes& response, float factor);
    void take_aliases(sample factor, int row, sample_planes& spectrum) const;

    field_layout d_layout;
    int d_bins;
    int d_aliases;
    int d_rows = 1;
    fft d_symbol_fft;
    fft d_sample_fft;
    std::vector<relay_response> d_relays;
    alias_covariance d_covariance;
    sample_planes d_received;
    sample_planes d_zeros;
    sample_planes d_working;
    //! Which of these holds the working spectrum. Null once d_working holds C^-1 times that.
    const sample_planes* d_unsolved = nullptr;
    sample_buffer d_samples;
    sample_buffer d_spectrum;
    sample_buffer d_symbols;
    sample_buffer d_matched; //!< the sum over a relay's terms
};

} // namespace gr::coop::kernel
