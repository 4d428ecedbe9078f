# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own training works, or the user is told why it cannot."""

import numpy as np
import pytest
import scipy.linalg
from gnuradio import coop
from reference import signal_model as model
from support.real_radios import air_of, heard_by_destination

pytestmark = pytest.mark.filterwarnings("error")


def zadoff_chu(roots, length):
    n = np.arange(length)
    return np.exp(-1j * np.pi * np.outer(roots, n * (n + length % 2)) / length)


@pytest.mark.parametrize(
    ("roots", "length", "max_delay"),
    [([3, 7], 80, 0.5), ([1, 79], 80, 4), ([25, 29, 34], 63, 0.5), ([1], 32, 2)],
)
def test_joint_fits_zadoff_chu_as_well_as_the_true_links_do(roots, length, max_delay):
    training = zadoff_chu(roots, length)
    rng = np.random.default_rng(1)
    times = np.arange(2 * length)

    def received(gain, cfo, delay):
        return model.received(times, training, gain, cfo, delay, 2, 0.22)

    for _ in range(25):
        gain = np.exp(2j * np.pi * rng.random(len(roots)))
        cfo, delay = rng.uniform(-1, 1, (2, len(roots))) * [[0.4], [max_delay]]
        noise = model.noise(rng, len(times), 1e-3)
        samples = received(gain, cfo, delay) + noise
        found = coop.estimate(samples, training, max_delay=max_delay)
        left = samples - received(found.gain, found.cfo, found.delay)
        assert np.sum(abs(left) ** 2) < 1.02 * np.sum(abs(noise) ** 2)


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
def test_frames_arrive_with_zadoff_chu_training(scheme):
    net = coop.Network(scheme, training_symbols=zadoff_chu([1, 3, 7], 80))
    assert heard_by_destination(net, air_of(net, 10, 28)) == [True] * 10


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([*zadoff_chu([1], 64), *scipy.linalg.hadamard(64)[2:4]], "relay 1 looks like .* relay 0"),
        ([np.roll(zadoff_chu([3], 64)[0], 8 * k) for k in range(3)], "looks like"),
        ([[1, 1j, 1j, -1] * 16, *zadoff_chu([3, 7], 64)], "the source repeats with a period of 4"),
    ],
    ids=["walsh", "cyclic shifts", "periodic"],
)
def test_a_network_warns_of_training_that_cannot_identify_the_links(rows, reason):
    with pytest.warns(UserWarning, match=f"training cannot identify.*{reason}"):
        coop.Network(training_symbols=rows, training_length=64)


def test_estimate_names_the_carrier_offset_that_confuses_two_rows():
    row = 1j ** np.random.default_rng(0).integers(0, 4, 40)
    with pytest.warns(UserWarning, match=r"delay of 0 symbols and a carrier offset of 0\.125 "):
        coop.estimate(np.ones(80), [row, row * np.exp(0.25j * np.pi * np.arange(40))])
