# SPDX-License-Identifier: GPL-3.0-or-later
"""Which senders a flood's receiver finds among its signatures, on bursts from plain NumPy."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from reference import signal_model as model
from support.block_rig import collect, run
from support.floods import START, add_slot, node_output, noisy, silence
from support.streams import receive

NET = coop.Network("flood", 32, hops=2)


def slots(net, senders_by_slot):
    heard = silence(net, len(senders_by_slot))
    for n, senders in enumerate(senders_by_slot):
        add_slot(net, heard, START + n * net.timing.period, senders, sequence=n)
    return heard


def some_senders(random, levels_db, cfo=0.1):
    signatures = random.choice(NET.relays, len(levels_db), replace=False)
    gains = 10 ** (np.array(levels_db) / 20) * np.exp(2j * np.pi * random.random(len(levels_db)))
    return [
        (int(signature), gain, random.uniform(-cfo, cfo), random.uniform(-1, 1))
        for signature, gain in zip(signatures, gains, strict=True)
    ]


@pytest.mark.parametrize(
    ("levels_db", "snr_db"),
    [([0], 18), ([0, 0, 0], 15), ([0] * 8, 15), ([0, -10, -20], 35), ([0, -20, -45, -60], 70)],
)
def test_the_senders_that_matter_are_found_among_32(levels_db, snr_db):
    random = np.random.default_rng(len(levels_db))
    drawn = [some_senders(random, levels_db) for _ in range(5)]
    frames = [meta for _, meta in receive(NET, noisy(slots(NET, drawn), snr_db))]
    assert len(frames) == len(drawn)
    for meta, senders in zip(frames, drawn, strict=True):
        true = np.zeros(NET.relays)
        for signature, gain, cfo, _ in senders:
            true[signature] = abs(gain)
            assert abs(gain) < 0.05 or meta["cfo"][signature] == pytest.approx(cfo, abs=1e-3)
        assert np.abs(meta["gain"]) * meta["active"] == pytest.approx(true, abs=0.07)


@pytest.mark.parametrize(("level_db", "apart"), [(-25, 0.001), (-10, 0.05), (0, 0.03), (0, 0.2)])
def test_two_senders_with_one_signature_do_no_harm(level_db, apart):
    twins = [
        [(7, 1, 0.1), (7, 10 ** (level_db / 20) * 1j**n, 0.1 - apart, 0.6), (2, 0.7, -0.1)]
        for n in range(4)
    ]
    frames = node_output(NET, noisy(slots(NET, twins), 25))[1]
    assert [frame["sequence"] for frame in frames] == [0, 1, 2, 3]
    began = START + NET.timing.period * np.arange(4)
    assert [frame["began"] for frame in frames] == pytest.approx(began, abs=0.65)


def test_senders_with_echoes_are_added():
    paths = [(0, 0.7), (2.6, 0.6j), (7, -0.4)]  # samples, and gain
    senders = [
        (signature, gain * turn**n, cfo, delay)
        for signature, turn, cfo in ((3, 1, 0.1), (30, -1, -0.05))
        for n, (delay, gain) in enumerate(paths)
    ]
    frames = receive(NET, noisy(slots(NET, [senders] * 3), 22))
    assert [np.flatnonzero(meta["active"]).tolist() for _, meta in frames] == [[3, 30]] * 3


def test_a_node_with_two_antennas_nulls_a_jammer():
    random, top = np.random.default_rng(0), gr.top_block()
    rows = [slots(NET, [[(4, 1, 0.1), (9, 1j * turn, -0.1)]] * 3) for turn in (1, -1)]
    jammer = model.noise(random, len(rows[0]), 10)
    rows = [noisy(rows[a] + jammer * 1j**a * np.exp(0.8j * a), 22, a) for a in range(2)]
    node = coop.flood_node(NET, antennas=2)
    for antenna, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row), (node, antenna))
    top.connect(node, blocks.null_sink(gr.sizeof_gr_complex))
    delivered = collect(top, node, "pdus")
    run(top)
    assert [frame["sequence"] for frame in delivered] == [0, 1, 2]
    assert node_output(NET, rows[0])[1] == []


def test_no_two_of_the_32_trainings_look_alike_at_any_delay_or_carrier():
    trainings = np.array([model.training(NET, k) for k in range(NET.relays)])
    assert np.allclose(coop.training(NET), trainings)
    likeness = 0
    for (one, other), delay in itertools.product(itertools.permutations(trainings, 2), range(4)):
        product = one[delay:] * other[: len(one) - delay].conj()
        likeness = max(likeness, np.abs(np.fft.fft(product, 512)).max() / len(one))
    assert likeness**2 < 0.15
