// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/radio.h"

#include "dsp/vector.h"
#include <SoapySDR/Formats.hpp>
#include <algorithm>
#include <iomanip>
#include <numbers>

namespace gr::coop::virtual_radio {
namespace {

//! At its highest gain, an amplifier saturates this many dB above a burst. An assumption.
constexpr double least_backoff = 10;
constexpr double amplifier_ramp = 5e-6; // seconds; an assumption
constexpr double host_backlog = 0.005; // seconds of samples that a host may have yet to work on
constexpr double second_channel_phase = 2; // radians; on real radios it is arbitrary
constexpr double logged_silence = 0.05;
//! Silence is runs from a store of converted noise, which is many times quicker to make.
constexpr std::size_t idle_noise_size = 1 << 16;
constexpr std::size_t idle_noise_run = 16;

} // namespace

radio::radio(const radio_description& description)
    : d_description(description), d_timeline(description.folder),
      d_time(d_timeline, description.index, number("paced", 1) != 0),
      d_clock(1 + number("ppm", 0) / 1e6),
      d_random(static_cast<std::uint64_t>(description.transmitter.seed), description.index),
      d_sent(description.folder, d_timeline, description.index)
{
    for (const path_description& each : description.paths)
        d_paths.emplace_back(each, description.folder, d_timeline, description.index);
    if (number("log", 0) != 0)
        d_log.open(description.folder + "/log" + std::to_string(description.index),
                   std::ios::app);
    d_time.advance_to(number("start", 0));
}

void radio::switch_on()
{
    d_time.watch([this] {
        try {
            run_dry();
        } catch (const std::system_error&) { // the host's next write meets the same full disk
            log("discarded", d_time.now());
        }
    });
}

radio::names radio::getStreamFormats(int, size_t) const { return {SOAPY_SDR_CF32}; }

SoapySDR::Stream* radio::setupStream(int direction,
                                     const std::string& format,
                                     const std::vector<size_t>& channels,
                                     const kwargs& args)
{
    if (format != SOAPY_SDR_CF32 || channels.size() > getNumChannels(direction) ||
        (!channels.empty() && channels.front() != 0))
        throw std::runtime_error("a virtual radio streams complex floats, from channel 0 on");
    note_use(direction);
    d_side[direction].channels = std::max<size_t>(channels.size(), 1);
    if (direction == SOAPY_SDR_RX)
        for (path& each : d_paths)
            each.set_antennas(static_cast<int>(d_side[direction].channels));
    d_side[direction].stream_args = args;
    return reinterpret_cast<SoapySDR::Stream*>(&d_side[direction]);
}

void radio::closeStream(SoapySDR::Stream* stream)
{
    deactivateStream(stream, 0, 0);
    side_of(stream).channels = 0;
}

void radio::setGain(int direction, size_t channel, const std::string& name, double gain)
{
    log("gain", gain);
    const SoapySDR::Range range = getGainRange(direction, 0, name);
    tuning& set = channel == 0 ? d_side[direction] : d_side[direction].second;
    set.gain = std::clamp(gain, range.minimum(), range.maximum());
}

void radio::setFrequency(
    int direction, size_t channel, const std::string& name, double value, const kwargs&)
{
    // gr-uhd makes its streams only as they start, in any order.
    note_use(direction);
    side& both = d_side[direction];
    tuning& set = channel == 0 ? both : both.second;
    (name == "RF" ? set.frequency : set.shift) = value;
    if (name == "RF" && channels_share_oscillator())
        both.frequency = both.second.frequency = value;
}

void radio::setSampleRate(int direction, size_t, double rate)
{
    log("rate", rate);
    d_side[direction].rate = rate;
}

void radio::note_use(int direction)
{
    radio_state& own = d_timeline[d_description.index];
    if ((direction == SOAPY_SDR_RX ? own.receives : own.transmits).exchange(true))
        return;
    // A stream without times is sent as time passes. A relay's bursts come with a delay.
    if (own.transmits)
        d_time.set_lookahead(own.receives ? latency() : 0);
}

double radio::number(const std::string& key, double fallback) const
{
    const auto found = d_description.numbers.find(key);
    return found == d_description.numbers.end() ? fallback : found->second;
}

void radio::log(const std::string& event, double value)
{
    const std::lock_guard lock(d_log_mutex);
    if (d_log.is_open())
        d_log << event << ' ' << std::fixed << std::setprecision(9) << value << '\n'
              << std::flush;
}

std::string radio::stream_argument(int direction, const std::string& key) const
{
    const kwargs& args = d_side[direction].stream_args;
    return args.contains(key) ? args.at(key) : "";
}

double radio::relative_gain(int direction, int channel) const
{
    const double reference = number(direction == SOAPY_SDR_RX ? "rx_gain" : "tx_gain", 0);
    const double gain =
        channel == 0 ? total_gain(direction) : d_side[direction].second.gain.load();
    return std::pow(10, (gain - reference) / 20);
}

void radio::configure_transmitter()
{
    const std::pair now_set{d_side[SOAPY_SDR_TX].rate, total_gain(SOAPY_SDR_TX)};
    if (d_transmitter && now_set == d_transmitter_set_for)
        return;
    d_transmitter_set_for = now_set;
    const auto [rate, gain] = now_set;
    kernel::channel_settings settings = d_description.transmitter;
    const double network_rate = settings.symbol_rate * settings.sps;
    settings.burst_length =
        std::llround(static_cast<double>(settings.burst_length) * rate / network_rate);
    settings.sps = 1;
    settings.symbol_rate = rate;
    settings.tx_ramp = std::max(settings.tx_ramp, amplifier_ramp);
    settings.tx_backoff_db =
        settings.tx_backoff_db ? *settings.tx_backoff_db + number("tx_gain", 0) - gain
                               : least_backoff + getGainRange(SOAPY_SDR_TX, 0).maximum() - gain;
    if (d_transmitter)
        d_transmitter->configure(settings);
    else
        d_transmitter.emplace(settings);
}

void radio::unkey()
{
    if (d_transmitter)
        d_transmitter->unkey();
}

void radio::transmit(double start, const_samples samples)
{
    const side& out = d_side[SOAPY_SDR_TX];
    const placement where{start + number("delay", 20e-6), true_rate(SOAPY_SDR_TX),
                          (out.frequency + out.shift) * d_clock};
    if (where.carrier == 0 || where.rate == 0)
        return log("misuse: sent before tuning");
    if (is_silent(samples))
        return unkey();
    const auto too_large = [](sample x) {
        return !(std::abs(x.real()) <= 1 && std::abs(x.imag()) <= 1);
    };
    d_outgoing.assign(samples.begin(), samples.end());
    if (std::any_of(samples.begin(), samples.end(), too_large)) {
        log("misuse: beyond full scale at", start);
        kernel::copy_finite(d_outgoing, d_outgoing.data());
        for (sample& x : d_outgoing)
            x = {std::clamp(x.real(), -1.F, 1.F), std::clamp(x.imag(), -1.F, 1.F)};
    }
    configure_transmitter();
    kernel::scale(d_outgoing, static_cast<float>(1 / burst_rms), d_outgoing.data());
    d_transmitter->apply(d_outgoing);
    kernel::scale(d_outgoing, static_cast<float>(burst_rms * relative_gain(SOAPY_SDR_TX)),
                  d_outgoing.data());
    filter_sent(d_outgoing);

    const auto sounds = [](sample x) { return x != 0.F; };
    const auto first = std::find_if(d_outgoing.begin(), d_outgoing.end(), sounds);
    if (first == d_outgoing.end())
        return;
    const auto end = std::find_if(d_outgoing.rbegin(), d_outgoing.rend(), sounds).base();
    const placement sound{where.time_of(first - d_outgoing.begin()), where.rate, where.carrier};
    d_sent.append(sound, {first, end});
    if (sound.start > d_sent_until + logged_silence)
        log("sends", sound.start);
    d_sent_until = sound.time_of(end - first);
    d_timeline.last_sound() = std::max<double>(d_timeline.last_sound(), d_sent_until);
}

bool radio::listen_until(double end)
{
    if (end > d_time.now()) {
        if (!d_time.keep_pace())
            return false;
        if (end > d_host_caught_up + host_backlog) {
            if (!d_time.wait_for_host([this] { return !has_unread_reports(); }))
                return false;
            d_host_caught_up = d_time.now();
        }
        d_time.advance_to(end);
    }
    const double rate = true_rate(SOAPY_SDR_RX);
    const double least_latency = latency();
    return d_timeline.wait_until([&] {
        return std::all_of(d_paths.begin(), d_paths.end(), [&](const path& each) {
            return each.is_known_until(end, rate, least_latency);
        });
    });
}

radio::receiver& radio::configured_receiver(int channel)
{
    receiver& own = d_receivers.at(channel);
    const std::pair now_set{d_side[SOAPY_SDR_RX].rate, relative_gain(SOAPY_SDR_RX, channel)};
    if (own.chain && now_set == own.set_for)
        return own;
    own.set_for = now_set;
    const double rounding = std::ldexp(4.0 / 6, -2 * bits()); // step^2 / 12, in I and in Q
    const double stated = number("noise_density", 0) * now_set.first;
    const double thermal = std::max(stated - rounding, stated / 10);
    kernel::channel_settings settings;
    settings.sps = 1;
    settings.seed = static_cast<std::int64_t>(d_random.next() >> 1);
    settings.noise_var = std::pow(number("noise", std::sqrt(thermal)) * now_set.second, 2);
    settings.dc_offset = dc_spike();
    settings.full_scale = 1;
    settings.adc_bits = bits();
    own.chain.emplace(settings);
    own.idle_noise.assign(idle_noise_size, 0);
    own.chain->apply(own.idle_noise);
    return own;
}

void radio::fill_with_idle_noise(mutable_samples out, const_samples store)
{
    for (std::size_t i = 0; i < out.size(); i += idle_noise_run)
        std::copy_n(&store[d_random.next() % (idle_noise_size - idle_noise_run)],
                    std::min(idle_noise_run, out.size() - i), &out[i]);
}

void radio::receive(double start, mutable_samples out, int channel)
{
    receiver& own = configured_receiver(channel);
    const tuning& in = tuning_of(SOAPY_SDR_RX, channel);
    const placement where{start, true_rate(SOAPY_SDR_RX), (in.frequency - in.shift) * d_clock};
    const auto gain =
        std::polar(relative_gain(SOAPY_SDR_RX, channel), channel * second_channel_phase);
    kernel::clear(out);
    bool has_signal = false;
    if (const double spur = number("spur", 0); spur != 0) {
        const double offset = number("spur_at", 0) - where.carrier;
        kernel::tone(out, gain * std::polar(spur, 2 * std::numbers::pi * offset * start),
                     offset / where.rate);
        has_signal = true;
    }
    for (path& each : d_paths)
        has_signal = each.add_to(out, where, gain, channel) || has_signal;
    if (filter_heard(out, has_signal))
        own.chain->apply(out);
    else
        fill_with_idle_noise(out, own.idle_noise);
}

} // namespace gr::coop::virtual_radio
