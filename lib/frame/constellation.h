// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * A constellation of unit mean energy: a Gray-coded one, or a user's own. Bits are one to a
 * byte, first bit first.
 *
 * The soft functions take observations y = x + w, where w is circular with variance
 * 1 / precision. They take one precision for all symbols, or one for each.
 */
class constellation
{
public:
    //! One of names(), or a name with its points by label: "pam:3+0j:1+0j:-3+0j:-1+0j".
    explicit constellation(const std::string& name);
    static std::vector<std::string> names();
    static bool lists_points(const std::string& name);

    int bits() const { return d_bits; }
    //! By label, whose highest bit is the first.
    const std::vector<sample>& points() const { return d_points; }

    //! Half the distance between the nearest points.
    float half_gap() const;

    void map(std::span<const std::uint8_t> bits, mutable_samples symbols) const;

    //! Max-log ln P(0) / P(1), bits() values a symbol.
    void llrs(const_samples observed, std::span<const float> precision, float* out) const;

    //! Each symbol's posterior mean and variance.
    void posterior(const_samples observed,
                   std::span<const float> precision,
                   sample* mean,
                   float* variance) const;

    //! The same, where the bits have the LLRs `priors` beforehand, bits() values a symbol.
    void posterior(const_samples observed,
                   std::span<const float> precision,
                   const float* priors,
                   sample* mean,
                   float* variance) const;

    //! The sum of ln p(y) + precision |y|^2, up to terms in the precision alone.
    float evidence(const_samples observed, std::span<const float> precision) const;

private:
    template <class Visitor>
    auto visit(Visitor visitor) const;

    bool d_listed; //!< its points are a user's, so no loop is unrolled for them
    int d_bits = 0;
    std::vector<sample> d_points;
};

} // namespace gr::coop::kernel
