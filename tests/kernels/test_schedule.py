# SPDX-License-Identifier: GPL-3.0-or-later
"""The schedule says who sends when, and the nodes keep to it."""

import pickle

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop import _native
from reference import signal_model as model

SOURCE, DESTINATION = -1, -2
SLOT = 522 * 2  # samples, as the glossary gives it


@pytest.mark.parametrize(
    ("settings", "slots"),
    [
        ({}, [(0, [SOURCE], [0, 1]), (SLOT, [0, 1], [DESTINATION])]),
        ({"relays": 0}, [(0, [SOURCE], [DESTINATION])]),
        (
            {"direct": True, "turnaround": 1000},
            [(0, [SOURCE], [0, 1, DESTINATION]), (2000, [0, 1], [DESTINATION])],
        ),
        (
            {"access": "slotted"},
            [(0, [SOURCE], [0, 1]), (SLOT, [0], [DESTINATION]), (2 * SLOT, [1], [DESTINATION])],
        ),
    ],
)
def test_the_slots_are_those_of_the_manual(settings, slots):
    net = coop.Network(**settings)
    assert net._schedule.slots == [(*slot, 1) for slot in slots]
    assert pickle.loads(pickle.dumps(net))._schedule == net._schedule


@pytest.mark.parametrize("access", coop.Network.choices()["access"])
def test_each_relay_sends_in_its_slot(access):
    net = coop.Network(relays=3, access=access, turnaround=700)
    timing, native = net.timing, net._to_native()
    heard = model.noise(np.random.default_rng(0), 2 * timing.period, 1e-3).astype(np.complex64)
    heard[timing.origin - timing.ramp :][: timing.burst] += _native.SourceKernel(native).modulate(
        b"frame", 0
    )
    for index in range(net.relays):
        relay = _native.RelayKernel(native, index)
        relay.push(heard)
        first = np.flatnonzero(relay.pull(len(heard)))[0]
        assert first == pytest.approx(
            timing.origin - timing.ramp + net._schedule.start_of(index), abs=net.sps
        )
