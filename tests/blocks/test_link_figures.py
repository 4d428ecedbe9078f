# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of docs/measurements.md, against links whose noise and delays NumPy sets."""

import numpy as np
import pytest
from gnuradio import coop
from support.still_rig import Path, listen, still_air

FRAMES = 16
AMPLIFYING = ["dstbc", "af", "ofdm-af"]
WITH_DIRECT_PATH = [*AMPLIFYING, "df", "ofdm-df"]
SCHEMES = [*WITH_DIRECT_PATH, "flood"]
TWO_RELAYS = ["dstbc", "af", "df", "ofdm-df"]
TOLERANCE_DB = 0.8


def decibels(ratio):
    return 10 * np.log10(ratio)


def true_snrs(scheme, path, snr_db):
    """Of a relay that sends alone, at unit power: both hops together, and the second."""
    second = abs(path.gain) ** 2 * 10 ** (snr_db / 10)
    if scheme not in AMPLIFYING:
        return decibels(second), decibels(second)
    first = 10 ** (path.first_snr_db / 10)
    return decibels(first * second / (first + second + 1)), decibels(second * first / (first + 1))


def figures(messages, key):
    assert len(messages) >= FRAMES // 2
    return np.array([message[key] for message in messages])


def typical(messages, key):
    """NaN for a link that has no figure in most frames."""
    return np.sort(figures(messages, key), axis=0)[len(messages) // 2]


def near(expected):
    return pytest.approx(expected, abs=TOLERANCE_DB, nan_ok=True)


def symbol_errors(messages):
    symbols = figures(messages, "data")
    return symbols - (np.sign(symbols.real) + 1j * np.sign(symbols.imag)) / np.sqrt(2)


def mer_db(messages):
    return -decibels(np.median(np.mean(abs(symbol_errors(messages)) ** 2, axis=1)))


@pytest.mark.parametrize(
    ("scheme", "settings", "echo"),
    [(scheme, {}, echo) for scheme in SCHEMES for echo in (0, 0.4j)]
    + [(scheme, {"sps": sps}, 0) for scheme in ("dstbc", "af", "df") for sps in (3, 8)],
    ids=str,
)
def test_a_deaf_relay_shows_in_the_first_hop(scheme, settings, echo):
    net, path = coop.Network(scheme, relays=1, **settings), Path(15, cfo=0.1, echo=echo)
    air, (reports,) = still_air(net, [path], FRAMES)
    frames = listen(net, air, 28)
    both, second = true_snrs(scheme, path, 28)
    assert typical(frames, "snr_db") == near([both])
    assert typical(frames, "second_hop_snr_db") == near([second])
    assert typical(frames, "first_hop_snr_db") == near([15 if scheme in AMPLIFYING else np.nan])
    own = [abs(report["gain"]) ** 2 / report["noise_var"] for report in reports]
    assert decibels(np.median(own)) == near(15)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_weak_relay_shows_in_the_second_hop(scheme):
    net = coop.Network(scheme, relays=1)
    frames = listen(net, still_air(net, [Path(40, gain=0.01)], FRAMES)[0], 55)
    assert typical(frames, "snr_db") == near([15])
    assert typical(frames, "second_hop_snr_db") == near([15])
    assert np.isfinite(figures(frames, "first_hop_snr_db")).sum() <= 1


@pytest.mark.parametrize("scheme", ["dstbc", "af"])
def test_a_deaf_relay_beside_a_good_one_is_named_or_unknown(scheme):
    net = coop.Network(scheme)
    paths = [Path(14, cfo=-0.2), Path(40, gain=0.5j, cfo=0.2, delay=1.5)]
    frames = listen(net, still_air(net, paths, FRAMES)[0], 35)
    # DSTBC's noise has the signal's band, of which the carriers' distance leaves 0.6 in common.
    in_common, first_hop = (0.6, 14) if scheme == "dstbc" else (1, np.nan)
    beside = -decibels((in_common * 10**-1.4 + 10**-3.5) / 0.25)
    assert typical(frames, "snr_db") == near([14, beside])
    assert typical(frames, "first_hop_snr_db") == near([first_hop, np.nan])
    assert typical(frames, "second_hop_snr_db") == near([35, 29])


@pytest.mark.parametrize("scheme", WITH_DIRECT_PATH)
@pytest.mark.parametrize("access", ["slotted", "simultaneous"])
def test_each_copy_of_a_frame_has_its_own_figures(scheme, access):
    paths = [Path(15, cfo=-0.2, delay=1), Path(40, gain=0.5j, cfo=0.2, delay=3)]
    paths = paths if access == "slotted" and scheme != "ofdm-af" else paths[:1]
    net = coop.Network(scheme, relays=len(paths), access=access, direct=True)
    frames = listen(net, still_air(net, paths, FRAMES, Path(gain=0.3, delay=-1))[0], 25)
    relayed = [true_snrs(scheme, path, 25)[0] for path in paths]
    assert typical(frames, "snr_db") == near([*relayed, 25 + decibels(0.09)])
    assert np.isnan(figures(frames, "second_hop_snr_db")[:, -1]).all()
    delays = np.array([*(path.delay for path in paths), -1])
    assert abs(figures(frames, "schedule_delay") - delays).max() < 0.15
    assert abs(figures(frames, "relative_delay") - (delays - 1)).max() < 0.15


@pytest.mark.parametrize("scheme", WITH_DIRECT_PATH)
def test_the_direct_link_alone(scheme):
    net = coop.Network(scheme, relays=0)
    frames = listen(net, still_air(net, [], FRAMES, Path(cfo=0.1, delay=2))[0], 20, "symbols")
    assert typical(frames, "snr_db") == near([20])
    assert abs(figures(frames, "schedule_delay") - 2).max() < 0.1
    assert not figures(frames, "relative_delay").any()
    assert mer_db(frames) == pytest.approx(20, abs=1.5)


@pytest.mark.parametrize("scheme", TWO_RELAYS)
def test_a_still_rig_shows_still_delays(scheme):
    """The middle of these relays lies between two samples, so either may be the `offset`."""
    net = coop.Network(scheme)
    apart = 3 / net.sps
    air, _ = still_air(net, [Path(cfo=-0.2), Path(gain=1j, cfo=0.2, delay=apart)], FRAMES)
    for late in (0, 777):  # a second run, which began at another time
        frames = listen(net, np.pad(air, (late, 0)), 35, seed=late)
        assert abs(figures(frames, "relative_delay") - [0, apart]).max() < 0.05
        due = np.array([0, apart]) + late / net.sps
        period = net.timing.period / net.sps
        error = (figures(frames, "schedule_delay") - due + period / 2) % period - period / 2
        assert abs(error).max() < 0.05


@pytest.mark.parametrize("access", ["slotted", "simultaneous"])
def test_without_relay_0_only_the_schedule_is_a_reference(access):
    net = coop.Network(access=access)
    frames = listen(net, still_air(net, [Path(gain=0), Path(delay=0.25)], FRAMES)[0], 25)
    assert np.isnan(figures(frames, "relative_delay")).all()
    assert np.isnan(typical(frames, "snr_db")[0])
    assert abs(figures(frames, "schedule_delay")[:, 1] - 0.25).max() < 0.05


def test_the_figures_survive_a_burst_that_travels_as_a_pdu():
    net = coop.Network(access="slotted", direct=True)
    air, _ = still_air(net, [Path(15), Path(delay=2)], FRAMES, Path(gain=0.3))
    within, through_pdus = (listen(net, air, 25, watch_bursts=watched) for watched in (False, True))
    for key in ("first_hop_snr_db", "second_hop_snr_db", "relative_delay", "schedule_delay"):
        np.testing.assert_allclose(figures(through_pdus, key), figures(within, key))


@pytest.mark.parametrize("snr_db", [16, 32])
@pytest.mark.parametrize(
    ("scheme", "settings", "second_gain"),
    [
        ("dstbc", {}, 1j),
        ("dstbc", {"fec": "ldpc"}, 1j),
        ("dstbc", {"code": "alamouti"}, 0.3j),
        ("dstbc", {"access": "slotted"}, 1j),
        ("af", {}, 0.3j),
        ("df", {}, 0.3j),
        ("df", {"access": "slotted"}, 1j),
        ("ofdm-df", {"occupancy": 1}, 0.3j),
        ("ofdm-af", {"occupancy": 1}, None),
    ],
    ids=str,
)
def test_the_mer_is_the_sum_of_the_links_snrs(scheme, settings, second_gain, snr_db):
    paths = [Path(70, cfo=-0.05), Path(70, second_gain, 0.1, 1)][: 2 if second_gain else 1]
    net = coop.Network(scheme, relays=len(paths), **settings)
    frames = listen(net, still_air(net, paths, FRAMES)[0], snr_db, "symbols")
    total = snr_db + decibels(sum(abs(path.gain) ** 2 for path in paths))
    assert total - 2 < mer_db(frames) < total + 0.5


@pytest.mark.parametrize("scheme", TWO_RELAYS)
def test_soft_bits_are_as_sure_as_they_claim(scheme):
    """A true LLR of a Gaussian observation has twice its mean as its variance."""
    net = coop.Network(scheme, access="slotted" if scheme != "dstbc" else "simultaneous")
    air, _ = still_air(net, [Path(70, cfo=-0.05), Path(70, 1j, 0.1, 1)], FRAMES)
    sure = abs(figures(listen(net, air, 22, "llrs"), "data"))
    assert np.median(sure.var(axis=1) / sure.mean(axis=1)) == pytest.approx(2, rel=0.4)
    assert decibels(np.median(sure) / 2) == pytest.approx(25, abs=1.5)
