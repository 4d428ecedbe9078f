// SPDX-License-Identifier: GPL-3.0-or-later
#define BOOST_TEST_MODULE kernels
#include "fuzz.h"
#include "rig.h"
#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <future>
#include <gnuradio/coop/kernel/channel.h>
#include <gnuradio/coop/kernel/simulate.h>
#include <gnuradio/coop/kernel/source.h>
#include <random>

using namespace gr::coop::kernel;
using namespace gr::coop::test;

namespace {

bool delivers(const network& net)
{
    const auto payloads = random_payloads(net, 3);
    return receive(net, forward(net, transmit(net, payloads))) == payloads;
}

template <class Check>
void for_each_scheme(Check check)
{
    for (const scheme_info& scheme : list_schemes())
        BOOST_TEST_CONTEXT(scheme.name) { check(scheme, default_network(scheme.name)); }
}

void fuzz_at_random(void (*target)(std::span<const std::uint8_t>), int runs, int most_bytes)
{
    std::mt19937 random(1);
    for (int run = 0; run < runs; ++run) {
        payload bytes(random() % most_bytes);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        BOOST_TEST_CONTEXT("run " << run) { BOOST_CHECK_NO_THROW(target(bytes)); }
    }
}

} // namespace

// First, while the tables and plans that objects share are still to be made.
BOOST_AUTO_TEST_CASE(separate_objects_work_in_separate_threads)
{
    std::vector<std::future<bool>> results;
    for (const scheme_info& scheme : list_schemes())
        for (const char* fec : {"none", "conv", "ldpc"}) {
            network net = default_network(scheme.name);
            net.fec = fec;
            results.push_back(std::async(std::launch::async, delivers, net));
        }
    for (auto& result : results)
        BOOST_TEST(result.get());
}

BOOST_AUTO_TEST_CASE(every_estimator_and_decoder_delivers)
{
    for_each_scheme([](const scheme_info& scheme, const network& net) {
        const auto payloads = random_payloads(net, 2);
        const stream heard = forward(net, transmit(net, payloads));
        const auto check = [&](const std::string& estimator, const std::string& decoder) {
            const auto received = receive(*make_burst_finder(net, {estimator, {}}),
                                          *make_decoder(net, {decoder, {}}), heard);
            BOOST_TEST((received == payloads),
                       "'" << estimator << "' with '" << decoder << "'");
        };
        for (const std::string& estimator : scheme.estimators)
            check(estimator, "");
        for (const std::string& decoder : scheme.decoders)
            check("", decoder);
    });
}

BOOST_AUTO_TEST_CASE(settings_far_from_the_defaults_deliver)
{
    const std::vector<void (*)(network&)> changes{
        [](network& net) { net.relays = 1; },
        [](network& net) { net.relays = 8, net.training_length = 256; },
        [](network& net) { net.modulation = "bpsk", net.data_length = 73; },
        [](network& net) { net.modulation = "8psk", net.sps = 3; },
        [](network& net) { net.modulation = "16qam", net.sps = 16; },
        [](network& net) { net.data_length = 4099; },
        [](network& net) { net.code = "dense", net.data_length = 50; },
        [](network& net) { net.access = "slotted"; }};
    for (std::size_t i = 0; i < changes.size(); ++i) {
        network net;
        changes[i](net);
        BOOST_TEST(delivers(net), "change " << i);
    }
}

BOOST_AUTO_TEST_CASE(chunk_size_does_not_matter)
{
    for_each_scheme([](const scheme_info&, const network& net) {
        const auto payloads = random_payloads(net, 2);
        const stream sent = transmit(net, payloads);
        for (const std::size_t chunk : {1, 61, 1 << 20})
            BOOST_TEST((receive(net, forward(net, sent, chunk), chunk) == payloads), chunk);
    });
}

BOOST_AUTO_TEST_CASE(a_finder_starts_again_after_reset)
{
    for_each_scheme([](const scheme_info&, const network& net) {
        const auto payloads = random_payloads(net, 2);
        const stream heard = forward(net, transmit(net, payloads));
        const auto finder = make_burst_finder(net, {});
        const auto decoder = make_decoder(net, {});
        receive(*finder, *decoder, stream(heard.begin(), heard.begin() + heard.size() / 2));
        finder->reset();
        BOOST_TEST((receive(*finder, *decoder, heard) == payloads));
    });
}

BOOST_AUTO_TEST_CASE(nan_costs_only_the_frame_that_it_hits)
{
    for_each_scheme([](const scheme_info&, const network& net) {
        auto payloads = random_payloads(net, 3);
        stream heard = forward(net, transmit(net, payloads));
        const frame_timing timing = timing_of(net);
        std::fill_n(heard.begin() + timing.period + timing.turnaround + timing.origin,
                    timing.burst - timing.ramp, sample(NAN, INFINITY));
        payloads.erase(payloads.begin() + 1);
        BOOST_TEST((receive(net, heard) == payloads));
    });
}

BOOST_AUTO_TEST_CASE(a_channel_with_every_impairment_keeps_the_power)
{
    channel_settings settings{.fading = "rician", .doppler = 0.003, .delay = -2.3, .cfo = 0.1};
    settings.clock_ppm = 40;
    settings.taps = {0.8F, 0, 0.6F};
    settings.phase_noise = 1e-4;
    settings.noise_var = 1e-3;
    settings.iq_gain_db = 0.1;
    settings.full_scale = 8;
    settings.adc_bits = 8;
    settings.drop_interval = 5000;
    settings.drop_length = 7;
    const network net;
    const stream sent = transmit(net, random_payloads(net, 40));
    const auto energy = [](const stream& samples) {
        double sum = 0;
        for (const sample x : samples)
            sum += std::norm(x);
        return sum;
    };
    BOOST_CHECK_CLOSE(energy(run(*make_channel(settings), sent, 777)), energy(sent), 25);
}

BOOST_AUTO_TEST_CASE(a_simulation_at_high_snr_delivers_every_frame)
{
    for_each_scheme([](const scheme_info&, const network& net) {
        simulation setup;
        setup.net = net;
        setup.first_hop.resize(net.relays);
        setup.second_hop.resize(net.relays);
        for (int k = 0; k < net.relays; ++k) {
            setup.first_hop[k].noise_var = setup.noise_var = 1e-4;
            setup.second_hop[k].cfo = (k - 0.5) * timing_of(net).second_hop_cfo / 2;
            setup.second_hop[k].gain = 1.0 / (1 + k);
        }
        setup.receivers.resize(2);
        setup.receivers[1].perfect = true;
        for (const auto& scores : simulate(setup, 1, 3).scores)
            BOOST_TEST(std::ranges::count(scores, true, &frame_score::delivered) == 3);
    });
}

BOOST_AUTO_TEST_CASE(malformed_arguments_are_refused)
{
    for_each_scheme([](const scheme_info&, const network& net) {
        decoded_burst decoded;
        burst malformed;
        BOOST_CHECK_THROW(make_decoder(net, {})->decode(malformed, decoded),
                          std::invalid_argument);
        malformed.links.assign(net.relays, {.active = true, .gain = 1});
        malformed.samples.resize(3);
        BOOST_CHECK_THROW(make_decoder(net, {})->decode(malformed, decoded),
                          std::invalid_argument);
        stream samples(timing_of(net).burst);
        const payload too_long(payload_capacity(net) + 1);
        BOOST_CHECK_THROW(make_source(net)->modulate(too_long, 0, samples),
                          std::invalid_argument);
    });
}

BOOST_AUTO_TEST_CASE(hostile_frames_are_harmless) { fuzz_at_random(fuzz_frames, 300, 400); }

BOOST_AUTO_TEST_CASE(damaged_signals_are_harmless) { fuzz_at_random(fuzz_receivers, 300, 48); }

// The fuzzer found it. It takes the sanitizer for undefined behaviour to see the fault.
BOOST_AUTO_TEST_CASE(a_timing_step_that_is_not_finite_is_harmless)
{
    const std::vector<std::uint8_t> input{
        0,  0,  36, 0,  16, 0,  102, 101, 99,  33, 33,  33,  33,  33,  33,  33, 33,
        33, 33, 33, 33, 33, 33, 33,  33,  33,  33, 33,  33,  255, 255, 33,  33, 33,
        33, 33, 33, 33, 33, 33, 33,  33,  114, 97, 105, 110, 105, 110, 103, 33, 33,
        33, 33, 33, 33, 33, 33, 33,  33,  33,  33, 33,  33,  33,  33,  33,  33, 33,
        33, 33, 33, 33, 33, 33, 33,  33,  33,  33, 33,  33,  33,  10};
    BOOST_CHECK_NO_THROW(fuzz_receivers(input));
}

// The fuzzer found it: the estimator of an OFDM relay overflows.
BOOST_AUTO_TEST_CASE(a_burst_whose_estimates_overflow_is_dropped)
{
    const std::vector<std::uint8_t> input{
        4,   142, 142, 142, 142, 10,  0,   99,  111, 100, 248, 248, 248, 248, 248, 248, 248,
        248, 248, 248, 248, 0,   0,   0,   0,   0,   0,   0,   248, 248, 248, 98,  112, 115,
        107, 0,   0,   0,   0,   0,   0,   142, 0,   0,   0,   0,   0,   142, 142, 142, 142,
        248, 248, 0,   0,   131, 131, 131, 50,  0,   0,   0,   0,   0,   0,   0,   131, 0,
        0,   0,   0,   211, 0,   142, 220, 142, 142, 142, 142, 142, 248, 10,  0,   0,   131,
        131, 131, 131, 1,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,
        0,   0,   131, 131, 131, 50,  0,   0,   142, 0,   0,   0,   0};
    BOOST_CHECK_NO_THROW(fuzz_receivers(input));
}

BOOST_AUTO_TEST_CASE(a_channel_tells_how_its_paths_move)
{
    channel_settings settings;
    settings.fading = "rayleigh";
    settings.doppler = 0.002;
    settings.cfo = 0.1;
    settings.block_length = 1000;
    settings.paths = {{0, 1}, {1.3, 0.5}};
    settings.track_paths = true;
    const auto link = make_channel(settings);
    const stream heard = run(*link, stream(3100, 1), 500);

    channel_state state;
    for (int block = 0; block < 3; ++block)
        BOOST_REQUIRE(link->next_state(state));
    BOOST_REQUIRE(state.path_track.size() == 33U);
    BOOST_TEST(std::complex<double>(state.path_track[0][1]) == state.paths[1].gain);
    for (int i = 0; i < 1000; ++i) {
        const auto sum = [&](int row) {
            return state.path_track[row][0] + state.path_track[row][1];
        };
        const int row = i / channel_state::track_step;
        const float part = float(i % channel_state::track_step) / channel_state::track_step;
        const sample gain = sum(row) + part * (sum(row + 1) - sum(row));
        const sample carrier = std::polar(1.0F, 0.1F * 3.14159265F * float(i));
        BOOST_TEST(std::abs(heard[state.offset + i] - gain * carrier) < 0.005F);
    }
}
