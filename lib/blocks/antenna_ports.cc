// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_ports.h"

#include "core/rows.h"

namespace gr::coop {

gr::io_signature::sptr antenna_streams(int antennas)
{
    kernel::require_antennas(antennas);
    return gr::io_signature::make(antennas, antennas, sizeof(kernel::sample));
}

kernel::const_samples
interleaver::join(const gr_vector_const_void_star& inputs, std::size_t first, std::size_t count)
{
    const std::size_t antennas = inputs.size();
    if (antennas == 1)
        return {static_cast<const kernel::sample*>(inputs[0]) + first, count};
    d_joined.resize(count * antennas);
    for (std::size_t a = 0; a < antennas; ++a) {
        const auto* input = static_cast<const kernel::sample*>(inputs[a]) + first;
        for (std::size_t i = 0; i < count; ++i)
            d_joined[i * antennas + a] = input[i];
    }
    return d_joined;
}

} // namespace gr::coop
