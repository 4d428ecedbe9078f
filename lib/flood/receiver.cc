// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/receiver.h"

#include "dsp/require.h"
#include "flood/signatures.h"
#include "frame/constellation.h"
#include "frame/fec/error_code.h"
#include "single_carrier/waveform/field_layout.h"
#include <array>
#include <cmath>

namespace gr::coop::kernel {
namespace {

/*!
 * The rise in a sample's power at the SNR below which Shannon's capacity is short of the rate,
 * less the standard deviation of noise that is measured on `quiet` samples.
 */
double least_useful_rise(const network& net, int quiet)
{
    const double bits = constellation(net.modulation).bits() * double{rate_of(net)};
    return (1 + (std::exp2(bits) - 1) / net.sps) / (1 + 1 / std::sqrt(quiet));
}

//! What array_search needs of the timing.
frame_timing burst_timing(const network& net)
{
    const field_layout layout(net);
    return {.ramp = layout.ramp, .burst = layout.burst};
}

} // namespace

flood_receiver::flood_receiver(const network& net, flood_senders senders, int antennas)
    : d_antennas(antennas), d_reach(net.guard / 4 * net.sps), d_quiet(net.guard * net.sps),
      d_symbols(field_layout(net).symbols * net.sps),
      d_least_rise(least_useful_rise(net, d_quiet)),
      d_search(make_flood_acquirer(net, {"joint", {}})),
      d_before(d_reach + std::max(d_search->history(), d_quiet)),
      d_length(d_before + d_reach + d_search->lookahead()), d_reader(net, senders)
{
    require_antennas(antennas);
    if (antennas > 1)
        d_array = make_array_search(net, burst_timing(net));
}

bool flood_receiver::receive(const_samples heard, flood_reception& result)
{
    require_range("a slot's samples", static_cast<double>(heard.size()), d_length * d_antennas,
                  d_length * d_antennas);
    result.contents.crc_ok = false;
    result.links.clear();
    d_search->reset();
    const start_range range{d_before - d_reach, d_before, d_before + d_reach};
    const bool found = d_array ? acquire_with_array(sample_rows(heard, d_antennas), range)
                               : acquire_alone(heard, range);
    return found && d_reader.read(d_found, result);
}

bool flood_receiver::acquire_alone(const_samples heard, start_range range)
{
    const sample_rows row(heard);
    d_found.noise_floor = mean_row_power(row.part(range.first - d_quiet, d_quiet));
    return mean_row_power(row.part(d_before, d_symbols)) > d_least_rise * d_found.noise_floor &&
           d_search->acquire(heard, range, d_found);
}

//! A jammer that the antennas can null hides the rise in power, so every slot is searched.
bool flood_receiver::acquire_with_array(sample_rows heard, start_range range)
{
    std::array<const_samples, most_antennas> rows;
    for (int a = 0; a < d_antennas; ++a)
        rows.at(a) = heard[a];
    d_array->reset();
    return d_array->acquire(*d_search, std::span(rows).first(d_antennas), range, d_found);
}

} // namespace gr::coop::kernel
