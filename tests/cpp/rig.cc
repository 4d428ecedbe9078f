// SPDX-License-Identifier: GPL-3.0-or-later
#include "rig.h"

#include <gnuradio/coop/kernel/channel.h>
#include <gnuradio/coop/kernel/relay.h>
#include <gnuradio/coop/kernel/source.h>
#include <random>

namespace gr::coop::test {
namespace {

constexpr double noise_var = 1e-3;

//! Calls `drain` after each chunk and after the end.
template <class Kernel, class Drain>
void feed(Kernel& kernel, const stream& input, std::size_t chunk, Drain drain)
{
    for (std::size_t start = 0; start < input.size(); start += chunk) {
        kernel.push(std::span(input).subspan(start, std::min(chunk, input.size() - start)));
        drain();
    }
    kernel.finish();
    drain();
}

std::unique_ptr<kernel::channel>
make_hop(const kernel::network& net, int seed, double gain, double noise)
{
    const kernel::frame_timing timing = timing_of(net);
    kernel::channel_settings settings;
    settings.block_length = timing.period;
    settings.sps = net.sps;
    settings.cfo_period = timing.cfo_period;
    settings.cfo_range = std::min(timing.first_hop_cfo, timing.second_hop_cfo) / 2;
    settings.delay_range = net.sps > 1 ? 0.4 : 0;
    settings.gain = std::polar(gain, 1.0 * seed);
    settings.noise_var = noise;
    settings.seed = seed;
    return make_channel(settings);
}

} // namespace

std::vector<payload> random_payloads(const kernel::network& net, int count)
{
    std::mt19937 random(1);
    std::vector<payload> payloads(count, payload(payload_capacity(net)));
    for (payload& bytes : payloads)
        for (std::uint8_t& byte : bytes)
            byte = static_cast<std::uint8_t>(random());
    return payloads;
}

stream transmit(const kernel::network& net, const std::vector<payload>& payloads)
{
    const kernel::frame_timing timing = timing_of(net);
    const auto source = make_source(net);
    stream sent((payloads.size() + 1) * timing.period);
    for (int i = 0; i < std::ssize(payloads); ++i) {
        const auto start = i * timing.period + timing.origin - timing.ramp;
        source->modulate(payloads[i], i, std::span(sent).subspan(start, timing.burst));
    }
    return sent;
}

stream run(kernel::stream_kernel& kernel, const stream& input, std::size_t chunk)
{
    stream output;
    feed(kernel, input, chunk, [&] {
        while (const std::size_t count = kernel.available()) {
            output.resize(output.size() + count);
            kernel.pull(std::span(output).last(count));
        }
    });
    return output;
}

stream forward(const kernel::network& net, const stream& sent, std::size_t chunk)
{
    stream heard;
    for (int k = 0; k < net.relays; ++k) {
        stream part = run(*make_hop(net, 2 * k, 1, noise_var), sent, chunk);
        part = run(*make_relay(net, k), part, chunk);
        // Relays that send the same data would cancel now and then if equally strong.
        part = run(*make_hop(net, 2 * k + 1, k == 0 ? 1 : 0.5, k == 0 ? noise_var : 0), part,
                   chunk);
        heard.resize(std::max(heard.size(), part.size()));
        for (std::size_t i = 0; i < part.size(); ++i)
            heard[i] += part[i];
    }
    return heard;
}

std::vector<payload> receive(kernel::burst_finder& finder,
                             kernel::decoder& decoder,
                             const stream& heard,
                             std::size_t chunk)
{
    std::vector<payload> payloads;
    kernel::burst found;
    kernel::decoded_burst decoded;
    feed(finder, heard, chunk, [&] {
        while (finder.next(found)) {
            decoder.decode(found, decoded);
            if (decoded.contents.crc_ok)
                payloads.push_back(decoded.contents.payload);
        }
    });
    return payloads;
}

std::vector<payload> receive(const kernel::network& net, const stream& heard, std::size_t chunk)
{
    return receive(*make_burst_finder(net, {}), *make_decoder(net, {}), heard, chunk);
}

} // namespace gr::coop::test
