// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/transmit_chain.h"

#include "dsp/fast_math.h"

namespace gr::coop::kernel {
namespace {

//! More than any waveform has within a burst, apart from an OFDM pilot.
constexpr int zeros_that_unkey = 16;
//! Time constants, after which the phase is within rounding of its last value.
constexpr double settled_after = 24;

//! A burst has unit energy in each symbol.
double power_over_burst(const std::optional<double>& decibels, int sps)
{
    return decibels ? std::pow(10, *decibels / 10) / sps : 0;
}

} // namespace

void transmit_chain::configure(const channel_settings& settings)
{
    const double sample_rate = settings.symbol_rate * settings.sps;
    d_burst_length = settings.burst_length;
    d_late = settings.tx_late * sample_rate;
    d_ramp = settings.tx_ramp * sample_rate;
    d_settling_time = settings.tx_settling_time * sample_rate;
    d_settling_phase = -two_pi * settings.tx_settling_hz * settings.tx_settling_time;
    d_leak = static_cast<float>(std::sqrt(power_over_burst(settings.tx_leak_db, settings.sps)));
    d_saturation = power_over_burst(settings.tx_backoff_db, settings.sps);
    d_ideal =
        d_late == 0 && d_ramp == 0 && d_settling_phase == 0 && d_leak == 0 && d_saturation == 0;
    d_keyed = d_keyed && !d_ideal;
}

void transmit_chain::apply(mutable_samples samples)
{
    if (d_ideal)
        return;
    for (sample& x : samples) {
        d_zeros = x == sample() ? d_zeros + 1 : 0;
        if (!d_keyed && d_zeros == 0) {
            d_keyed = true;
            d_age = 0;
        }
        if (d_zeros >= zeros_that_unkey && d_age >= d_burst_length)
            d_keyed = false;
        if (d_keyed) {
            x = distorted(x);
            ++d_age;
        }
    }
}

sample transmit_chain::distorted(sample x) const
{
    const auto time = static_cast<double>(d_age);
    if (time < d_late)
        return {};
    x += d_leak;
    if (d_settling_phase != 0 && time < settled_after * d_settling_time)
        x *= sample(std::polar(1.0, d_settling_phase * std::exp(-time / d_settling_time)));
    double gain = time < d_late + d_ramp ? (time - d_late) / d_ramp : 1;
    if (d_saturation > 0) {
        const double drive = std::norm(std::complex<double>(x)) / d_saturation;
        gain /= std::sqrt(std::sqrt(1 + drive * drive));
    }
    return scaled(x, static_cast<float>(gain));
}

} // namespace gr::coop::kernel
