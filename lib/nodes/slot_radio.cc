// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/slot_radio.h"

#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "forward/relay_power.h"
#include "nodes/destination.h"
#include "nodes/relay_stream.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include "single_carrier/relay/encoders.h"
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

constexpr double clean_slot_noise = 1e-10; // none at all would leave a relay no SNR

//! Noise may pass for a burst too, so the copy that stands out most is kept.
bool find_in_slot(scheduled_finder& finder,
                  const_samples slot,
                  std::int64_t due,
                  burst_copy& best)
{
    finder.reset();
    finder.expect_once(due);
    finder.push(slot);
    finder.finish();
    bool found = false;
    for (burst_copy copy; finder.next(copy); found = true)
        if (!found || snr_of(copy) > snr_of(best))
            std::swap(copy, best);
    return found;
}

std::unique_ptr<acquirer> slot_acquirer(const network& net, algorithm choice)
{
    const scheme& kind = find_scheme(net.scheme);
    if (choice.name.empty())
        choice.name = kind.info.estimators.front();
    require_choice("the estimator for scheme " + net.scheme, choice.name, kind.info.estimators);
    return net.relays > 0 ? kind.make_acquirer(net, choice) : make_direct_acquirer(net, choice);
}

/*!
 * The rows are W y, for antennas y whose noise has the covariance C, and W C W^H is diagonal.
 * So the antennas' gains are C W^H (W C W^H)^-1 times those of the rows.
 */
std::complex<double> gain_at_first_antenna(const burst_copy& copy, const link_estimate& link)
{
    const std::size_t antennas = copy.array.snr_db.size();
    if (antennas == 0)
        return link.gain;
    std::complex<double> gain;
    for (std::size_t row = 0; row <= link.further_gains.size(); ++row) {
        const auto weights =
            const_samples(copy.array.weights).subspan(row * antennas, antennas);
        const auto shared_with = [&](std::size_t antenna) {
            const auto covariance = const_samples(copy.array.covariance);
            return std::complex<double>(
                dot(covariance.subspan(antenna * antennas, antennas), weights.data()));
        };
        double noise_var = 1e-300;
        for (std::size_t a = 0; a < antennas; ++a)
            noise_var += (std::complex<double>(weights[a]) * shared_with(a)).real();
        gain += shared_with(0) * link.gain_at(static_cast<int>(row)) / noise_var;
    }
    return gain;
}

} // namespace

slot_receiver::slot_receiver(const network& net,
                             const algorithm& estimator,
                             const algorithm& decoder,
                             int antennas)
    : d_net(net), d_timing(timing_of(net)), d_decoder(make_typed_decoder(net, decoder)),
      d_finder(make_gated_finder(net, d_timing, slot_acquirer(net, estimator), antennas)),
      d_found{.copies = {burst_copy()}}
{
    if (!schedule_of(net).has_lone_copy())
        refuse("a slot holds one copy of a frame");
}

bool slot_receiver::receive(const_samples slot, decoded_burst& result)
{
    burst_copy& copy = d_found.copies.front();
    if (!find_in_slot(*d_finder, slot, d_timing.origin, copy))
        return false;
    name_links(schedule_of(d_net).copies().front(), copy);
    d_found.offset = copy.offset;
    d_decoder->decode(d_found, result);
    d_decoder->measure(d_found, result);
    d_decoder->refine_symbols(d_found, result);

    const auto late = static_cast<double>(copy.offset - d_timing.origin);
    for (link_estimate& link : result.links) {
        link.gain = gain_at_first_antenna(copy, link) *
                    std::polar(1.0, -two_pi * link.cfo * late / d_timing.cfo_period);
        link.delay += late / d_net.sps;
    }
    return true;
}

slot_relay::slot_relay(const network& net, int index, int antennas)
    : d_timing(timing_of(net)), d_index(index),
      d_finder(make_gated_finder(
          net, d_timing, find_scheme(net.scheme).make_source_acquirer(net), antennas)),
      d_genie(find_scheme(net.scheme).make_genie(net, d_timing, traits_of(net))),
      d_burst(d_timing.burst)
{
    require_relay_index(net, index);
    d_forwarder = make_forwarder(net, index);
}

const_samples slot_relay::forward(const_samples slot, double mean_power)
{
    if (!find_in_slot(*d_finder, slot, d_timing.origin, d_copy))
        return {};
    return forward_copy(mean_power);
}

const_samples slot_relay::resend(const_samples slot)
{
    link_truth wire;
    wire.state.gain = 1;
    wire.state.noise_var = clean_slot_noise;
    wire.state.taps = {1};
    wire.state.paths = {{0, 1}};
    d_genie->at_relay(slot, wire, d_copy);
    return forward_copy(1);
}

const_samples slot_relay::forward_copy(double mean_power)
{
    d_forwarder->assume_mean_power(mean_power);
    if (!forward_burst(*d_forwarder, d_copy, d_index, d_timing.origin, d_burst).forwarded)
        return {};
    return d_burst;
}

std::vector<sample> burst_of_symbols(const network& net, int sender, const_samples data)
{
    const scheme_traits traits = traits_of(net);
    if (traits.multicarrier)
        refuse("your own symbols need scheme dstbc, af or df, not " + net.scheme);
    if (std::ssize(data) != net.data_length)
        refuse("symbols must have data_length = " + std::to_string(net.data_length) +
               " values, not " + std::to_string(data.size()));
    std::vector<sample> field = training_of(net, node_id::source);
    field.insert(field.end(), data.begin(), data.end());
    if (sender != node_id::source) {
        make_training_marker(net, sender)->encode(field);
        if (traits.space_time_coded)
            make_code_applier(net, sender)->encode(field);
        scale(field, static_cast<float>(relay_amplitude(net)), field.data());
    }
    std::vector<sample> burst(timing_of(net).burst);
    shape_field(net, field, burst);
    return burst;
}

} // namespace gr::coop::kernel
