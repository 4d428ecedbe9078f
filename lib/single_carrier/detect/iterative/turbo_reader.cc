// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/turbo_reader.h"

#include <cmath>

namespace gr::coop::kernel {
namespace {

//! With a larger shortfall a decoder neither succeeds nor says anything of use.
constexpr float decodable_shortfall = 0.1F;
//! With less equivocation the symbols are as good as known without the code.
constexpr float negligible_equivocation = 0.002F;

} // namespace

turbo_reader::turbo_reader(const network& net)
    : d_constellation(net.modulation), d_codec(net, net.data_length * d_constellation.bits()),
      d_redundancy(1 - rate_of(net))
{
}

bool turbo_reader::read(std::span<const float> precision, decoded_burst& result)
{
    result.llrs.resize(result.symbols.size() * d_constellation.bits());
    d_constellation.llrs(result.symbols, precision, result.llrs.data());
    d_equivocation = d_redundancy > 0 ? equivocation(result.llrs) : 0;
    d_decoded = shortfall() < decodable_shortfall;
    return d_decoded && d_codec.decode(result.llrs, result.contents, llr_scale::natural);
}

void turbo_reader::finish(decoded_burst& result)
{
    if (!d_decoded)
        d_codec.decode(result.llrs, result.contents, llr_scale::natural);
    d_decoded = true;
}

void turbo_reader::posterior(const_samples symbols,
                             std::span<const float> precision,
                             sample* means,
                             float* variances)
{
    if (d_feeds_back && d_decoded && d_equivocation > negligible_equivocation)
        d_constellation.posterior(symbols, precision, d_codec.extrinsic().data(), means,
                                  variances);
    else
        d_constellation.posterior(symbols, precision, means, variances);
}

} // namespace gr::coop::kernel
