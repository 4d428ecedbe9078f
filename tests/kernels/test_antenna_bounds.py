# SPDX-License-Identifier: GPL-3.0-or-later
"""The bounds with several antennas, against those with one and against dense matrices."""

import numpy as np
import pytest
from gnuradio import coop

RNG = np.random.default_rng(0)
TRAINING = 1j ** RNG.integers(4, size=(2, 24))
OFFSETS = {"cfo": [0.1, -0.2], "delay": [0.3, -0.1]}
GAINS = np.array([[1, 0.5j, -0.2], [0.3 - 1j, 0.8, 1j]])


@pytest.mark.parametrize(("scheme", "relay_noise"), [("df", 0), ("af", 0.05), ("dstbc", 0.05)])
def test_one_column_is_one_antenna_and_mixing_the_antennas_changes_nothing(scheme, relay_noise):
    def bound(gain):
        return coop.crlb(
            TRAINING, gain, noise_var=0.1, scheme=scheme, relay_noise=relay_noise, **OFFSETS
        )

    plain, column = bound(GAINS[:, 0]), bound(GAINS[:, :1])
    three, mixed = bound(GAINS), bound(GAINS @ np.fft.fft(np.eye(3), norm="ortho"))
    for name in ("gain", "cfo", "delay"):
        assert getattr(column, name).ravel() == pytest.approx(getattr(plain, name), rel=1e-5)
    assert three.gain.shape == (2, 3)
    assert three.gain.sum(axis=1) == pytest.approx(mixed.gain.sum(axis=1), rel=1e-5)
    assert three.cfo == pytest.approx(mixed.cfo, rel=1e-5, abs=0)
    assert (three.cfo < plain.cfo).all()


@pytest.mark.parametrize(("scheme", "relay_noise"), [("df", 0), ("af", 0.05), ("dstbc", 0.05)])
def test_one_link_gains_the_sum_of_its_antennas_powers(scheme, relay_noise):
    link = {
        "cfo": 0.1,
        "delay": 0.3,
        "noise_var": 0.1,
        "scheme": scheme,
        "relay_noise": relay_noise,
    }
    array = coop.crlb(TRAINING[:1], GAINS[:1], **link)
    beam = coop.crlb(TRAINING[:1], np.linalg.norm(GAINS[0]), **link)
    assert [*array.cfo, *array.delay] == pytest.approx([*beam.cfo, *beam.delay], rel=1e-5, abs=0)
    # Each further beam holds only the receiver's own noise.
    assert array.gain.sum() == pytest.approx(beam.gain[0] + 2 * 0.1 / 24, rel=0.02)


def test_antennas_add_their_information_on_a_responses_carrier():
    taps, delays = [np.array([[1, 0.4j], [0.2, -1]]), np.array([[1j], [0.5]])], [[0, 1.3], [0.2]]
    common = (delays, OFFSETS["cfo"], 0.1)
    both = coop.response_crlb(TRAINING[:1], taps[:1], delays[:1], 0.1, 0.1)
    each = [coop.response_crlb(TRAINING[:1], [row], delays[:1], 0.1, 0.1) for row in taps[0]]
    assert 1 / both.cfo == pytest.approx(sum(1 / one.cfo for one in each))
    assert each[0].response < both.response < each[0].response + each[1].response
    with pytest.raises(ValueError, match="2 antennas"):
        coop.response_crlb(TRAINING, [taps[0], [1j]], *common)


def test_the_matched_filter_bound_is_that_of_a_dense_model():
    """Each relay sends the symbol in its own one of two chips, and its noise in both."""
    first, noise_var = np.array([[0.5, 1j], [-1, 0.2]]), 0.1
    amplification = 1 / (2 + noise_var)
    signal = (np.sqrt(amplification) * np.linalg.norm(first, axis=1)[:, None] * GAINS).ravel()
    across = noise_var * (np.eye(3) + amplification * sum(np.outer(g, g.conj()) for g in GAINS))
    expected = np.vdot(signal, np.linalg.solve(np.kron(np.eye(2), across), signal)).real
    assert coop.matched_filter_snr([GAINS] * 2, noise_var, [first] * 2) == pytest.approx(expected)
    assert coop.matched_filter_snr(GAINS, noise_var) == pytest.approx(np.sum(abs(GAINS) ** 2) / 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coop.crlb(TRAINING, np.ones((2, 5)), 0, 0, 1), "1 to 4 antennas"),
        (lambda: coop.crlb(TRAINING, np.ones((3, 2)), 0, 0, 1), "each of 2 relays"),
        (lambda: coop.matched_filter_snr([1, 1], 1), "relays, antennas"),
        (lambda: coop.matched_filter_snr(GAINS, 1, np.ones((3, 1))), "first_hop"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
