# SPDX-License-Identifier: GPL-3.0-or-later
"""Two ends and their relays on samples, in simulated time."""

import random

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.link import EndSettings, Simulation
from gnuradio.coop.sweeps import air_settings

LONG_FRAMES = {
    "data_length": 2304,
    "training_length": 128,
    "pipelined": True,
    "relay_gain": "burst",
}
RATE = 500e3  # samples a second


def connected(snr_db, scenario=None, **settings):
    net, noise_var = coop.Network(**settings), 10 ** (-snr_db / 10)
    air = air_settings(scenario or coop.Scenario(), net, noise_var)
    simulation = Simulation(net, EndSettings(), **air)
    run_until(simulation, lambda: all(end.protocol.connected for end in simulation.ends))
    return simulation


def run_until(simulation, condition, most_seconds=5):
    deadline = simulation.now + most_seconds * RATE
    while not condition():
        assert simulation.now < deadline
        simulation.step()


def exchange(simulation, size):
    """Both ends send at once."""
    ends = [end.protocol for end in simulation.ends]
    packets = [random.Random(simulation.now + index).randbytes(size) for index in (0, 1)]
    before = [end.counts.packets_received for end in ends]
    for end, packet in zip(ends, packets, strict=True):
        end.offer(packet)
    counts = [end.counts for end in ends]
    run_until(simulation, lambda: all(counts[n].packets_received > before[n] for n in (0, 1)))
    assert [end.take_packets() for end in ends] == [[packets[1]], [packets[0]]]


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "af"},
        {"scheme": "df", "relays": 3, "fec": "conv"},
        {"scheme": "ofdm-df"},
        {"scheme": "ofdm-af"},
        {"access": "slotted", "slot_guard": 500},
        {"turnaround": 5522, "pipelined": True},
    ],
    ids=str,
)
def test_every_kind_of_network_carries_packets_both_ways(settings):
    exchange(connected(28, **settings), 300)


@pytest.mark.parametrize(
    "clocks", [{"clock_ppm": 45}, {"ppm": [45, -45, 0, 20], "carrier_frequency": 433e6}], ids=str
)
def test_the_link_holds_when_its_clocks_have_drifted_apart(clocks):
    simulation = connected(28, coop.Scenario(fading="fixed", **clocks))
    run_until(simulation, lambda: simulation.now > 2 * RATE)
    slipped = simulation.ends[0].sent - simulation.ends[1].sent
    assert slipped == pytest.approx(90e-6 * simulation.now, abs=1)
    exchange(simulation, 300)


def test_at_30_db_the_air_is_nearly_full():
    simulation = connected(30, **LONG_FRAMES)
    sender, receiver = (end.protocol for end in simulation.ends)
    began = simulation.now
    while receiver.counts.packets_received < 40:
        while sender.queued_bytes < sender.queue_limit:
            sender.offer(bytes(1500))
        simulation.step()
    assert 185e3 < 40 * 1500 * 8 * RATE / (simulation.now - began) < 250e3
    assert sender.counts.frames_received < receiver.counts.frames_received / 10


def test_an_idle_round_trip_takes_four_bursts_and_little_more():
    simulation = connected(30, coop.Scenario(fading="fixed"), **LONG_FRAMES)
    caller, answerer = (end.protocol for end in simulation.ends)
    run_until(simulation, lambda: simulation.now > 0.25 * RATE)
    caller.offer(bytes(84))
    run_until(simulation, answerer.take_packets)
    answerer.offer(bytes(84))
    run_until(simulation, caller.take_packets)
    bursts = 4 * (2304 + 128) / 250e3
    assert bursts < simulation.now / RATE - 0.25 < bursts + 0.008
    assert bursts < caller.round_trip / RATE < bursts + 0.008


def test_the_link_outlives_each_relay_and_each_end():
    simulation = connected(25)
    for relay in (0, 1):
        simulation.switch(relay, False)
        exchange(simulation, 400)
        assert [link.active for link in simulation.ends[0].relays.links] == [relay != 0, relay != 1]
        simulation.switch(relay, True)
    for end in (0, 1):
        simulation.restart(end)
        run_until(simulation, lambda end=end: simulation.ends[end].protocol.connected)
        exchange(simulation, 400)


def test_a_simulated_relay_hears_nothing_while_it_sends():
    net = coop.Network()
    simulation = Simulation(net, EndSettings(), fading="fixed", snr_db=30)
    relay, burst = (
        simulation._relays[0],
        coop._native.SourceKernel(net._to_native()).modulate(b"", 0),
    )
    sent = np.zeros(12_000, np.complex64)
    for start in (3000, 3000 + net.timing.turnaround, 8000):
        sent[start : start + len(burst)] = burst
    relay.antenna.listener.push(0, sent)
    relay.antenna.listener.push(1, 0 * sent)
    forwarded = np.concatenate([relay.forward(until) for until in range(500, 12_000, 500)])
    assert np.count_nonzero(forwarded) == pytest.approx(2 * len(burst), abs=10)
