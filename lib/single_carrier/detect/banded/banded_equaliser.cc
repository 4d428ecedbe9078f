// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/banded/banded_equaliser.h"

#include "dsp/fast_math.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

void banded_equaliser::equalise(const banded_channel& channel,
                                std::span<const float> prior_precision,
                                const_samples prior_weighted_mean,
                                mutable_samples symbols,
                                std::span<float> precision)
{
    std::ranges::copy(channel.matched(), symbols.begin());
    add_scaled(prior_weighted_mean, 1, symbols.data());
    d_solver.factor(channel.gram(), prior_precision, symbols.data());
    d_solver.finish(symbols.data(), precision.data());
    simd::run([=] {
#pragma GCC ivdep
        for (std::size_t n = 0; n < symbols.size(); ++n) {
            const float total = 1 / precision[n];
            precision[n] = larger(total - prior_precision[n], 1e-6F);
            symbols[n] = scaled(minus(scaled(symbols[n], total), prior_weighted_mean[n]),
                                1 / precision[n]);
        }
    });
}

} // namespace gr::coop::kernel
