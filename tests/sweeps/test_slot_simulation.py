# SPDX-License-Identifier: GPL-3.0-or-later
"""A network that a script steps, against the true links, closed forms and plain NumPy."""

import numpy as np
import pytest
from gnuradio import coop
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc, j0

SHORT = {"training_length": 64, "data_length": 128}
STEADY = {"fading": "fixed", "direct_distance": 1}


def simulation(scheme="df", relays=2, snr_db=30, scenario=STEADY, **more):
    sizes = {} if scheme.startswith("ofdm") else SHORT
    net = coop.Network(scheme, relays, direct=relays > 0, **sizes)
    return coop.SlotSimulation(net, scenario=coop.Scenario(**scenario), snr_db=snr_db, **more)


def heard_after(sim, listener, *senders, payload=b"hello", **how):
    for sender in senders:
        sender.send(payload, **how)
    sim.step()
    return listener.receive()


@pytest.mark.parametrize(
    ("scheme", "relays"), [("dstbc", 2), ("af", 2), ("df", 2), ("ofdm-af", 1), ("ofdm-df", 2)]
)
def test_every_scheme_carries_a_frame_both_ways(scheme, relays):
    sim = simulation(scheme, relays, seed=1)
    for start, end in ((sim.source, sim.destination), (sim.destination, sim.source)):
        payload = sim.new_payload()
        assert heard_after(sim, end, start, payload=payload).payload == payload
        assert all(relay.forward(relay.receive()) for relay in sim.relays)
        sim.step()
        assert end.receive().payload == payload
        assert heard_after(sim, end, *sim.relays).payload == b"hello"


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.complex_numbers(min_magnitude=0.5, max_magnitude=4),
    st.floats(-0.1, 0.1),
    st.floats(-3, 3),
    st.integers(0, 1000),
)
def test_an_estimate_is_the_true_link_with_the_senders_steering(weight, cfo, delay, seed):
    scenario = STEADY | {"second_hop_cfo_range": 0.3, "second_hop_gain": 0.6 - 0.8j}
    sim = simulation(snr_db=35, scenario=scenario, seed=seed)
    sim.step()
    relay = sim.relays[1]
    links = heard_after(sim, sim.destination, relay, weight=weight, cfo=cfo, delay=delay).links
    true = sim.true_link(relay, sim.destination)
    assert list(links) == [relay]
    # The sender's carrier turns with the burst, which the path delays.
    expected = true.gain * weight * np.exp(-2j * np.pi * cfo * true.delay)
    assert links[relay].gain == pytest.approx(expected, rel=0.03)
    assert links[relay].cfo == pytest.approx(true.cfo + cfo, abs=1e-4)
    assert links[relay].delay == pytest.approx(true.delay + delay, abs=0.02)


def test_oscillators_run_on_through_silent_slots_and_differ_the_other_way_back():
    ppm = {"ppm": [2, -3, 5, 0], "carrier_frequency": 1e9, "symbol_rate": 250e3}
    sim = simulation(scenario=STEADY | ppm)
    relay, cfo = sim.relays[0], 8e-6 * 1e9 / 250e3
    first = heard_after(sim, sim.destination, relay).links[relay]
    for _ in range(299):
        sim.step()
    later = heard_after(sim, sim.destination, relay).links[relay]
    turned = np.exp(2j * np.pi * cfo / (1 - 3e-6) * 300 * sim.slot_length)
    assert first.cfo == pytest.approx(cfo, abs=1e-4)
    assert later.gain / first.gain == pytest.approx(turned, abs=0.05)
    assert later.delay == pytest.approx(first.delay, abs=0.02)
    back = heard_after(sim, relay, sim.destination).links[sim.destination]
    assert back.cfo == pytest.approx(-cfo, abs=1e-4)


def test_the_true_gain_follows_the_phase_noise():
    sim = simulation(snr_db=40, scenario=STEADY | {"phase_noise": 2e-5})
    for _ in range(400):
        sim.step()
    link = heard_after(sim, sim.destination, sim.source).links[sim.source]
    true = sim.true_link(sim.source, sim.destination)
    without = np.exp(2j * np.pi * true.cfo * (400 * sim.slot_length + 21))
    assert abs(link.gain - true.gain) < 0.15 < abs(link.gain - without)


@pytest.mark.parametrize(("law", "power_variance"), [("rayleigh", 1), ("nakagami:m=4", 0.25)])
def test_fading_holds_for_the_coherence_and_is_the_same_both_ways(law, power_variance):
    sim = simulation(relays=0, scenario={"fading": law, "direct_distance": 1}, coherence=2)
    powers = []
    for _ in range(2000):
        sim.step()
        ways = (sim.source, sim.destination), (sim.destination, sim.source)
        powers.append([abs(sim.true_link(*way).gain) ** 2 for way in ways])
    draws = np.reshape(powers, (-1, 4))
    np.testing.assert_allclose(draws, draws[:, :1].repeat(4, axis=1), rtol=1e-4)
    assert draws[:, 0].mean() == pytest.approx(1, rel=0.1)
    assert draws[:, 0].var() == pytest.approx(power_variance, rel=0.25)


def test_doppler_fading_goes_on_from_slot_to_slot():
    scenario = {"doppler": 5e-4, "first_hop_cfo_range": 0, "direct_distance": 1}
    sim, gains = simulation(relays=0, scenario=scenario), []
    for _ in range(1000):
        sim.step()
        gains.append(sim.true_link(sim.source, sim.destination).gain)
    correlation = np.vdot(gains[:-1], gains[1:]) / np.vdot(gains, gains)
    assert correlation.real == pytest.approx(j0(2 * np.pi * 5e-4 * sim.slot_length), abs=0.05)


def test_soft_bits_of_two_tries_have_twice_the_snr():
    sim = simulation(relays=0, snr_db=7)
    wrong, alone, together = 0, 0, 0
    for _ in range(150):
        payload = sim.new_payload()
        tries = [heard_after(sim, sim.destination, sim.source, payload=payload) for _ in range(2)]
        decided = tries[0].llrs + tries[1].llrs < 0
        wrong += np.mean(decided != coop.encode(sim.network, payload).bits) / 150
        alone += tries[0].payload == payload
        together += sim.combine(*tries) == payload
    expected = erfc(np.sqrt(10**0.7)) / 2
    assert wrong == pytest.approx(expected, rel=0.4)
    assert alone < 15
    assert together / 150 == pytest.approx((1 - expected) ** 256, abs=0.1)


def test_the_source_and_a_relay_add_up_or_cancel_by_their_weights():
    aligned = STEADY | {"first_hop_cfo_range": 0, "second_hop_cfo_range": 0, "delay_range": 0}
    sim, data, powers = simulation(scenario=aligned), slice(220, 400), []
    for weight in (0, 1, -1):
        sim.relays[0].send(b"hello", weight=weight)
        heard = heard_after(sim, sim.destination, sim.source)
        powers.append(np.mean(abs(heard.samples[0, data]) ** 2))
        if weight == 1:
            assert heard.payload == b"hello"
            assert set(heard.links) == {sim.source, sim.relays[0]}
    assert powers[1] / powers[0] == pytest.approx(4, rel=0.03)
    assert powers[2] == pytest.approx(1e-3, rel=0.3)


@pytest.mark.parametrize("scheme", ["df", "dstbc"])
def test_own_symbols_arrive_as_they_were_sent(scheme):
    sim = simulation(scheme, snr_db=35, decoder="lmmse")
    symbols = np.exp(2j * np.pi * sim.random.random(128))
    for senders in ([sim.source], sim.relays):
        for sender in senders:
            sender.send_symbols(symbols)
        sim.step()
        assert np.mean(abs(sim.destination.receive().symbols - symbols) ** 2) < 5e-3


@pytest.mark.parametrize("scheme", ["df", "af"])
def test_two_antennas_add_their_snrs_and_the_gain_is_the_first_ones(scheme):
    scenario = {"antennas": 2, "relay_antennas": 2, "direct_distance": 1}
    for seed in range(4):
        sim = simulation(scheme, scenario=scenario, seed=seed)
        heard = heard_after(sim, sim.destination, sim.source)
        power = np.mean(np.sum(abs(heard.samples[:, 60:400]) ** 2, axis=0)) * 2
        assert heard.links[sim.source].snr_db == pytest.approx(30 + 10 * np.log10(power), abs=1)
        assert all(relay.forward(relay.receive()) for relay in sim.relays)
        sim.step()
        assert sim.destination.receive().payload == sim.source.receive().payload == b"hello"
        links = heard_after(sim, sim.destination, *sim.relays).links
        for relay in sim.relays:
            true = sim.true_link(relay, sim.destination)
            assert links[relay].gain == pytest.approx(true.gain, abs=0.03)


def test_a_nodes_power_counts_only_where_it_sends():
    sim = simulation(scenario=STEADY | {"source_tx_power": 4, "relay_tx_power": [0.25, 0]})
    relay = sim.relays[0]
    there = heard_after(sim, relay, sim.source).links[sim.source]
    back = heard_after(sim, sim.source, *sim.relays).links
    assert (abs(there.gain), abs(back[relay].gain)) == pytest.approx((2, 0.5), rel=0.03)
    assert list(back) == [relay]


def test_an_amplifying_relay_sends_unit_power():
    sim = simulation("af", 1, 10, STEADY | {"first_hop_gain": 0.5, "source_tx_power": 2})
    relay, gains = sim.relays[0], []
    for _ in range(10):
        assert relay.forward(heard_after(sim, relay, sim.source))
        sim.step()
        gains.append(abs(sim.destination.receive().links[relay].gain))
    assert np.mean(gains) == pytest.approx(np.sqrt(0.5 / 0.6), rel=0.03)


def test_a_node_that_sends_or_failed_passes_nothing_on():
    sim = simulation(scenario=STEADY | {"first_hop_gain": [0.04, 1]})
    weak, strong = sim.relays
    deaf = heard_after(sim, strong, sim.source, strong)
    assert (deaf.found, deaf.payload, deaf.links) == (False, None, {})
    assert not deaf.llrs.any()
    assert not strong.forward(deaf)
    assert weak.receive().found
    assert not weak.forward(weak.receive())
    sim.step()
    assert sim.combine(sim.destination.receive()) is None


@pytest.mark.parametrize("delay", [0, 3])
def test_feedback_arrives_after_its_delay_as_it_was_sent(delay):
    sim, message, arrived = simulation(feedback_delay=delay), {}, []
    for slot in range(6):
        arrived.append([one["slot"] for one in sim.feedback()])
        sim.step()
        message["slot"] = slot
        sim.feed_back(message)
    assert arrived == [[slot - 1 - delay] if slot > delay else [] for slot in range(6)]


def test_a_slot_depends_on_the_seed_and_not_on_what_went_before():
    def last_slot(seed, busy):
        sim = simulation(snr_db=8, scenario={}, seed=seed, coherence=1)
        for _ in range(3):
            heard_after(sim, sim.destination, *sim.relays) if busy else sim.step()
        return heard_after(sim, sim.destination, *sim.relays).llrs

    assert last_slot(1, busy=False).any()
    np.testing.assert_array_equal(last_slot(1, busy=True), last_slot(1, busy=False))
    assert not np.array_equal(last_slot(1, busy=False), last_slot(2, busy=False))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda sim: sim.source.receive(), "step"),
        (lambda sim: sim.source.send(bytes(1000)), "payload"),
        (lambda sim: sim.source.send("text"), "payload"),
        (lambda sim: sim.source.send_symbols([1, 1j]), "data_length = 128"),
        (lambda sim: sim.source.send(b"", weight=np.nan), "weight"),
        (lambda sim: sim.source.send(b"", delay=17), "delay must be from -16 to 16"),
        (lambda sim: [sim.source.send(b""), sim.source.send(b"")], "already"),
        (lambda sim: [sim.step(), sim.source.forward(sim.source.receive())], "only a relay"),
        (lambda sim: [sim.step(), sim.relays[0].forward(sim.relays[1].receive())], "own"),
        (lambda sim: [sim.step(), sim.true_link(*sim.relays)], "no path"),
        (lambda sim: [sim.step(), sim.combine([sim.source.receive()])], r"\*tries"),
        (lambda _: simulation(coherence=0), "coherence"),
        (lambda _: simulation(decoder="best"), "decoder"),
        (lambda _: simulation(scenario={"best_relay": True}), "best_relay"),
        (lambda _: coop.SlotSimulation(coop.Network(frames_per_turn=2)), "frames_per_turn"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(simulation())
