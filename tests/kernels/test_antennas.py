# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers with several antennas, on an air in plain NumPy."""

import dataclasses

import numpy as np
import pytest
from gnuradio import coop
from support.antenna_air import Hop, at_destination, delivered, frames_in, gaussian, jammer

SCHEMES = coop.Network.choices()["scheme"]
NET = coop.Network()
CLEAR = Hop(snr_db=40, fading=False)
FRAMES = 40


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_further_antenna_saves_frames_from_fading(scheme):
    net = coop.Network(scheme)
    stream = at_destination(
        net, FRAMES, CLEAR, Hop(antennas=4, snr_db=6 if net.fec != "none" else 9)
    )
    one, two, four = (delivered(net, stream[:count]) for count in (1, 2, 4))
    assert one + 0.1 < two <= four
    assert four > 0.9


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("duty", "least"), [(1, 0.9), (0.3, 0.8)])
def test_two_antennas_null_a_jammer_that_stops_one(scheme, duty, least):
    net = coop.Network(scheme)
    stream = at_destination(net, FRAMES, CLEAR, Hop(2, 30, jam=jammer(20, duty)))
    assert delivered(net, stream) >= least
    assert delivered(net, stream[:1]) < 1.1 - duty - 0.1


def test_a_jammer_is_followed_as_its_direction_changes():
    stream = at_destination(NET, FRAMES, CLEAR, Hop(2, jam=jammer(10, degrees=None)))
    assert delivered(NET, stream) >= 0.85


def test_echoes_are_fitted_at_each_antenna():
    stream = at_destination(NET, FRAMES, CLEAR, Hop(2, snr_db=8, echoes=(0, 1.3, 3)))
    assert delivered(NET, stream[:1]) + 0.1 < delivered(NET, stream) > 0.9


def test_a_burst_that_no_antenna_shows_alone_is_found():
    alone = coop.Network(relays=0)
    stream = at_destination(alone, FRAMES, CLEAR, Hop(4, snr_db=-7.5, fading=False))
    found = [len(frames_in(alone, rows)[0]) for rows in (*stream[:, None], stream)]
    assert max(found[:4]) < FRAMES / 4
    assert found[4] > 3 * FRAMES / 4


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("second", ["dead", "noise", "loud", "twin", "nan"])
def test_a_useless_second_antenna_does_no_harm(scheme, second):
    net = coop.Network(scheme)
    (first,) = at_destination(net, FRAMES, CLEAR, Hop(snr_db=16))
    noise = gaussian(np.random.default_rng(1), *first.shape)
    rows = {"dead": 0 * noise, "noise": 0.16 * noise, "loud": 30 * noise, "twin": first}
    both = np.array([first, rows.get(second, np.nan * noise)])
    assert delivered(net, both) >= delivered(net, both[:1]) - 1 / FRAMES


def test_an_antenna_that_is_unplugged_after_a_jammer_shows_no_signal():
    jammed = at_destination(NET, 20, CLEAR, Hop(2, jam=jammer(20)))
    quiet = at_destination(NET, 20, CLEAR, Hop(2)) * [[[1]], [[0]]]
    found, _ = frames_in(NET, np.concatenate([jammed, quiet], axis=1))
    assert found[-1][1]["crc_ok"]
    assert found[-1][1]["antenna_snr_db"][1] < -60


def test_chunks_do_not_matter_beside_a_jammer():
    stream = at_destination(NET, 12, CLEAR, Hop(2, jam=jammer(20)))
    whole, cut = (frames_in(NET, stream, chunk)[0] for chunk in (None, 37))
    assert [(payload, list(meta["gain"])) for payload, meta in whole] == [
        (payload, list(meta["gain"])) for payload, meta in cut
    ]


@pytest.mark.parametrize(("relay_antennas", "snr_db"), [(1, 23), (2, 17.5)])
def test_two_antennas_come_near_the_matched_filter_bound(relay_antennas, snr_db):
    """By that bound, 1 % of frames are lost at 22.2 dB and at 16.6 dB."""
    scenario = coop.Scenario(antennas=2, relay_antennas=relay_antennas)
    sweep = coop.Sweep("ber", scenario=scenario, snr_db=snr_db, frames=2000, bound=False)
    assert sweep.run(workers=1)["fer_low"] < 0.01
    alone = dataclasses.replace(sweep, scenario=coop.Scenario(), frames=1000)
    assert alone.run(workers=1)["fer_low"] > 0.01
