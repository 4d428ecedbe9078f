// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/receiver.h"

#include "dsp/require.h"
#include "dsp/vector.h"
#include "flood/signatures.h"
#include "frame/constellation.h"
#include "frame/fec/error_code.h"
#include "single_carrier/waveform/field_layout.h"
#include <cmath>

namespace gr::coop::kernel {
namespace {

//! The rise in a sample's power at the SNR below which Shannon's capacity is short of the rate.
double rise_at_capacity(const network& net, int antennas)
{
    const double bits = constellation(net.modulation).bits() * double{rate_of(net)};
    return 1 + (std::exp2(bits) - 1) / (net.sps * antennas);
}

} // namespace

flood_receiver::flood_receiver(const network& net, flood_senders senders, int antennas)
    : d_antennas(antennas), d_reach(net.guard / 4 * net.sps), d_quiet(net.guard * net.sps),
      d_symbols(field_layout(net).symbols * net.sps),
      d_least_rise(rise_at_capacity(net, antennas)),
      d_search(make_flood_acquirer(net, {"joint", {}})),
      d_before(d_reach + std::max(d_search->history(), d_quiet)),
      d_length(d_before + d_reach + d_search->lookahead()), d_reader(net, senders)
{
    require_range("antennas", antennas, 1, 1);
}

bool flood_receiver::receive(const_samples heard, flood_reception& result)
{
    require_range("a slot's samples", static_cast<double>(heard.size()), d_length * d_antennas,
                  d_length * d_antennas);
    result.contents.crc_ok = false;
    result.links.clear();
    if (!is_loud_enough(heard))
        return false;
    d_search->reset();
    return d_search->acquire(heard, {d_before - d_reach, d_before, d_before + d_reach},
                             d_found) &&
           d_reader.read(d_found, result);
}

bool flood_receiver::is_loud_enough(const_samples heard) const
{
    const sample_rows rows(heard, d_antennas);
    return mean_row_power(rows.part(d_before, d_symbols)) >
           d_least_rise * mean_row_power(rows.part(d_before - d_reach - d_quiet, d_quiet));
}

} // namespace gr::coop::kernel
