# SPDX-License-Identifier: GPL-3.0-or-later
"""Other systems' packets key no relay."""

import numpy as np
import pytest
from gnuradio import coop
from reference import signal_model as model
from support import real_radios


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df", "ofdm-af", "ofdm-df", "flood"])
@pytest.mark.parametrize(
    "packet", [real_radios.on_off_keyed, real_radios.frequency_keyed, real_radios.like_wifi]
)
def test_a_relay_stays_silent(scheme, packet):
    air = real_radios.foreign_traffic(np.random.default_rng(0), packet, 200_000)
    sent, starts = real_radios.relay_output(coop.Network(scheme), 0, air)
    assert starts == []
    assert not sent.any()


def test_a_pulse_of_carrier_beside_the_band_is_no_burst():
    """It lasts as long as a training, and a fit of many echoes can match it."""
    rng = np.random.default_rng(2)
    air = model.noise(rng, 300_000, 1e-5).reshape(-1, 500)
    frequencies = rng.uniform(-0.25, 0.25, (len(air), 1))
    air[:, 300:450] += 0.5 * np.exp(2j * np.pi * frequencies * np.arange(150))
    assert real_radios.relay_output(coop.Network(), 0, air.ravel())[1] == []


def test_a_pulse_of_carrier_is_not_levelled_into_a_burst():
    """Silence follows it, so it looks like an AGC's transient, and is searched levelled too."""
    rng = np.random.default_rng(2)
    air = model.noise(rng, 2_000_000, 1e-5).reshape(-1, 1000)
    for row in air:
        time = np.arange(rng.integers(130, 220))
        amplitude = 10 ** rng.uniform(-2, 0)
        frequency = rng.choice([-1, 1]) * rng.uniform(0.15, 0.25)
        row[300 + time] += amplitude * np.exp(2j * np.pi * frequency * time)
    assert real_radios.relay_output(coop.Network(), 0, air.ravel())[1] == []


@pytest.mark.parametrize("scheme", ["dstbc", "af", "ofdm-af"])
def test_a_relay_forwards_the_bursts_between_packets(scheme):
    net = coop.Network(scheme)
    rng = np.random.default_rng(1)
    source = real_radios.air_of(coop.Network(scheme, 0), 3, 20)
    packets = real_radios.foreign_traffic(rng, real_radios.on_off_keyed, 30_000)
    _, starts = real_radios.relay_output(net, 0, np.concatenate([packets, source] * 2))
    assert len(starts) == 6
