// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fast_math.h"
#include "dsp/interpolator.h"
#include "dsp/vector.h"
#include "forward/power_control.h"
#include "forward/row_combiner.h"
#include "single_carrier/relay/encoders.h"
#include "single_carrier/relay/forwarders.h"
#include "single_carrier/waveform/field_layout.h"
#include "single_carrier/waveform/link_shape.h"

namespace gr::coop::kernel {
namespace {

/*!
 * Nasir et al., "Timing and Carrier Synchronization With Channel Estimation in Multi-Relay
 * Cooperative Networks", Fig. 3: the samples go on unfiltered, with their carrier offset.
 *
 * The paper's rectangular multiplier would splatter and alias. This one rotates each training
 * symbol's pulse instead, so the relay sends exactly the pulse-shaped training that the
 * destination expects. The carrier is taken off for that and put back, so its error cancels.
 *
 * Rotating pulses would scramble echoes. With those, it adds the difference between its
 * training and the source's as the first hop would have delivered it. The destination then
 * finds both hops' echoes in the training, as they are in the data.
 */
class af_forwarder : public forwarder
{
public:
    af_forwarder(const network& net, int index)
        : d_layout(net), d_pulse(net.sps, net.rolloff), d_shape(d_layout, net.rolloff),
          d_training(training_of(net, -1)), d_multiplier(make_training_marker(net, index)),
          d_power(net), d_window(d_layout.burst + interpolator::length),
          d_heard(d_layout.training), d_change(d_layout.training),
          d_patch(d_layout.training * d_layout.sps + 2 * d_layout.ramp)
    {
    }

    void forward(const burst_copy& rows, mutable_samples sent, relay_report& report) override
    {
        const burst_copy& heard = d_combiner.one_row(rows);
        const link_estimate& link = heard.links.front();
        if (rows.antennas > 1)
            report.link = link;
        const double frequency = link.cfo / d_layout.sps;
        const double start = link.delay * d_layout.sps - d_layout.ramp;
        const auto first = static_cast<int>(std::floor(start)) - interpolator::history;
        copy_padded(heard.samples, heard.lead + first, d_window);
        rotate(d_window, std::polar(1.0, -two_pi * frequency * first), -frequency,
               d_window.data());
        d_interpolator.read(d_window.data(), start - std::floor(start), sent);

        if (link.response.taps.empty())
            mark_training(sent.first(d_patch.size()));
        else
            replace_training(link, sent);
        report.amplification = d_power.amplification(link, heard.noise_var);
        rotate(sent,
               report.amplification * std::polar(1.0, -two_pi * frequency * d_layout.ramp),
               frequency, sent.data());
        report.forwarded = true;
    }

    void assume_mean_power(double power) override { d_power.assume(power); }

private:
    void mark_training(mutable_samples training)
    {
        d_pulse.match(training, pulse::half_span, d_heard);
        d_change = d_heard;
        d_multiplier->encode(d_change);
        add_scaled(d_heard, -1, d_change.data());
        d_pulse.shape(d_change, pulse::half_span, d_patch);
        add_scaled(d_patch, 1, training.data());
    }

    void replace_training(const link_estimate& link, mutable_samples sent)
    {
        std::ranges::copy(d_training, d_change.begin());
        d_multiplier->encode(d_change);
        add_scaled(d_training, -1, d_change.data());
        if (link.motion && !link.motion->gains.empty())
            multiply(d_change, link.motion->gains.data(), d_change.data());
        d_baseband = link;
        d_baseband.cfo = 0;
        d_shape.set(d_baseband);
        d_shape.move(-link.delay);
        d_echoed.resize(std::min(sent.size(), 2 * d_patch.size()));
        d_shape.shape(d_change, d_layout.ramp, d_echoed);
        add_scaled(d_echoed, sample(link.gain), sent.data());
    }

    field_layout d_layout;
    pulse d_pulse;
    link_shape d_shape;
    std::vector<sample> d_training; //!< the source's
    interpolator d_interpolator;
    std::unique_ptr<field_encoder> d_multiplier;
    row_combiner d_combiner;
    power_control d_power;
    sample_buffer d_window;
    sample_buffer d_heard;
    sample_buffer d_change;
    sample_buffer d_patch;
    sample_buffer d_echoed;
    link_estimate d_baseband;
};

} // namespace

std::unique_ptr<forwarder> make_af_forwarder(const network& net, int index)
{
    return std::make_unique<af_forwarder>(net, index);
}

} // namespace gr::coop::kernel
