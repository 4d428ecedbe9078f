// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/onset_search.h"

#include "dsp/vector.h"

namespace gr::coop::kernel {

double onset_search::fitted_snr(const burst_copy& found)
{
    double power = 0;
    for (const link_estimate& link : found.links)
        power += link.active ? std::norm(link.gain) : 0;
    return power / (found.noise_var + 1e-60);
}

bool onset_search::power_rose(const_samples heard, start_range range) const
{
    constexpr float doubled = 2; // a weaker burst is not readable without its whole training
    return energy(heard.subspan(range.last, 2L * d_earlier)) >
           2 * doubled * energy(heard.subspan(range.first - d_earlier, d_earlier));
}

} // namespace gr::coop::kernel
