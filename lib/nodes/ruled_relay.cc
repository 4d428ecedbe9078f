// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/ruled_relay.h"

#include "dsp/require.h"
#include "dsp/vector.h"
#include "frame/frame_codec.h"
#include "nodes/relay_stream.h"
#include "schemes/table.h"
#include "single_carrier/relay/encoders.h"
#include "single_carrier/relay/field_corrector.h"
#include <utility>

namespace gr::coop::kernel {
namespace {

//! Of unit-energy symbols: what the pulse's truncation leaves of them at any SNR.
constexpr double least_symbol_noise = 1e-6;
//! Of noise over signal. Beyond it a burst holds nothing, and single precision would overflow.
constexpr double most_symbol_noise = 1e12;

void require_rule_suits(const network& net, int index)
{
    validate(net);
    require_relay_index(net, index);
    if (const scheme_traits traits = traits_of(net); traits.multicarrier || traits.floods)
        refuse("a relay's rule needs scheme dstbc, af or df, not " + net.scheme);
}

//! Symbols = gain * x + noise.
struct linear_part {
    std::complex<double> gain;
    double noise_var;
};

//! `means` are those of x, and `uncertainty` is the sum of its variances.
linear_part linear_part_of(const_samples symbols, const_samples means, double uncertainty)
{
    const double power = energy(means) + uncertainty + 1e-30;
    const std::complex<double> gain = std::complex<double>(dot(symbols, means.data())) / power;
    double left = std::norm(gain) * uncertainty;
    for (std::size_t n = 0; n < symbols.size(); ++n)
        left += std::norm(symbols[n] - sample(gain) * means[n]);
    return {gain, left / static_cast<double>(symbols.size())};
}

class ruled_forwarder : public forwarder
{
public:
    ruled_forwarder(const network& net, int index, relay_rule rule, reported subject)
        : d_layout(net), d_corrector(net), d_constellation(net.modulation),
          d_codec(net, d_layout.data * d_constellation.bits()), d_rule(std::move(rule)),
          d_subject(subject), d_training(training_of(net, -1)),
          d_marker(make_training_marker(net, index)), d_pulse(net.sps, net.rolloff),
          d_field(d_layout.symbols), d_variances(d_layout.data)
    {
        d_codec.require_capacity();
        if (traits_of(net).space_time_coded)
            d_encoder = make_code_applier(net, index);
    }

    void forward(const burst_copy& heard, mutable_samples sent, relay_report& report) override
    {
        if (!equalise(heard, report))
            return;
        detect();
        d_sent.clear();
        d_rule(d_input, d_sent);
        if (d_sent.empty())
            return;
        const linear_part output = fill_field();
        d_marker->encode(d_field);
        if (d_encoder)
            d_encoder->encode(d_field);
        d_pulse.shape(d_field, pulse::half_span, sent);

        report.forwarded = true;
        if (d_subject == reported::output) {
            report.link = {.active = true, .gain = output.gain};
            report.noise_var = output.noise_var;
        }
        report.amplification = std::abs(output.gain) / (std::abs(report.link.gain) + 1e-300);
    }

private:
    bool equalise(const burst_copy& heard, relay_report& report)
    {
        d_corrector.correct(heard, d_field, report);
        const std::complex<double> gain =
            report.link.gain * std::exchange(report.amplification, 0);
        const double noise_var = report.noise_var / std::norm(report.link.gain);
        if (gain == 0.0 || !(noise_var < most_symbol_noise))
            return false;
        scale(d_field, sample(1.0 / gain), d_field.data());
        copy_finite(d_field, d_field.data());
        d_input.offset = heard.offset;
        d_input.link = report.link;
        d_input.perfect = heard.perfect;
        d_input.training.assign(d_field.begin(), d_field.begin() + d_layout.training);
        d_input.symbols.assign(d_field.begin() + d_layout.training, d_field.end());
        d_input.noise_var = std::max(noise_var, least_symbol_noise);
        return true;
    }

    void detect()
    {
        const auto snr = static_cast<float>(1 / d_input.noise_var);
        d_input.llrs.resize(d_input.symbols.size() * d_constellation.bits());
        d_constellation.llrs(d_input.symbols, {&snr, 1}, d_input.llrs.data());
        d_input.expected.resize(d_layout.data);
        d_constellation.posterior(d_input.symbols, {&snr, 1}, d_input.expected.data(),
                                  d_variances.data());
        const bool passed = d_codec.decode(d_input.llrs, d_input.contents);
        d_input.decoded.resize(passed ? d_layout.data : 0);
        if (passed)
            d_constellation.map(d_codec.encode(d_input.contents), d_input.decoded);
    }

    linear_part fill_field()
    {
        const mutable_samples training = mutable_samples(d_field).first(d_layout.training);
        if (std::ssize(d_sent) == d_layout.symbols) {
            std::ranges::copy(d_sent, d_field.begin());
            return linear_part_of(training, d_training, 0);
        }
        if (std::ssize(d_sent) != d_layout.data)
            refuse("a relay sends data_length symbols, with or without the training in front");
        std::ranges::copy(d_sent, d_field.begin() + d_layout.training);
        const linear_part output =
            d_input.contents.crc_ok
                ? linear_part_of(d_sent, d_input.decoded, 0)
                : linear_part_of(d_sent, d_input.expected, total(d_variances));
        add_scaled(d_training, -1, training.data()); // leaves the noise that it heard
        const double heard_noise = energy(training) / d_layout.training + 1e-30;
        scale(training, static_cast<float>(std::sqrt(output.noise_var / heard_noise)),
              training.data());
        add_scaled(d_training, sample(output.gain), training.data());
        return output;
    }

    field_layout d_layout;
    field_corrector d_corrector;
    constellation d_constellation;
    frame_codec d_codec;
    relay_rule d_rule;
    reported d_subject;
    std::vector<sample> d_training; //!< the source's
    std::unique_ptr<field_encoder> d_marker;
    std::unique_ptr<field_encoder> d_encoder; //!< none unless the scheme has a code
    pulse d_pulse;
    sample_buffer d_field;
    real_buffer d_variances;
    relay_input d_input;
    std::vector<sample> d_sent;
};

} // namespace

std::unique_ptr<forwarder>
make_ruled_forwarder(const network& net, int index, relay_rule rule, reported subject)
{
    require_rule_suits(net, index);
    return at_relay_power(
        net, std::make_unique<ruled_forwarder>(net, index, std::move(rule), subject));
}

std::unique_ptr<relay> make_ruled_relay(
    const network& net, int index, const relay_rule& rule, int antennas, reported subject)
{
    require_rule_suits(net, index);
    return make_relay_around(net, index, antennas,
                             [=] { return make_ruled_forwarder(net, index, rule, subject); });
}

} // namespace gr::coop::kernel
