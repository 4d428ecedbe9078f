# SPDX-License-Identifier: GPL-3.0-or-later
"""HackRFs that relay a turn at the same time, by their trigger, on the virtual libhackrf."""

import numpy as np
import pytest
from gnuradio import coop
from support.command_line import gr_coop
from support.rigs import require_trigger
from support.simulated_rig import Rig

FRAMES, GUARD = 16, 62_500
PPM = [20, -20, 19, -19]
ON_AIR = ["--frequency", "915M", "--json", "--trigger"]
TIMING = coop.Network(frames_per_turn=FRAMES, slot_guard=GUARD).timing
PERIOD, TURNAROUND = TIMING.period / 500e3, TIMING.turnaround / 500e3


def run(folder, turns, faults, frames=FRAMES):
    """A source, a relay with each of these faults, and a destination."""
    last, flags = len(faults) + 1, [*ON_AIR, "--relays", len(faults), "--frames-per-turn", frames]
    period = coop.Network(frames_per_turn=frames, slot_guard=GUARD).timing.period / 500e3
    with Rig(None, folder, last + 1) as rig:
        require_trigger()
        radio = rig.hackrf(0, ppm=PPM[0], start=0.1)
        rig.start(0, "tx", "--test", "--frames", turns * frames, "--radio", radio, *flags)
        duration = ["--duration", turns * period + 0.1]
        for node, numbers in enumerate(faults, 1):
            radio = rig.hackrf(node, ppm=PPM[node], hears="0+1+2"[: 2 * last - 1], **numbers)
            rig.start(node, "relay", "--id", node - 1, "--radio", radio, *flags, *duration)
        radio = rig.hackrf(last, ppm=PPM[3], hears="+".join(map(str, range(1, last))))
        rig.start(last, "rx", "--test", "--radio", radio, "--sample-rate", "2M", *flags, *duration)
        return rig, rig.results()


def faults_of(result):
    names = ("late", "untriggered", "unplaced", "silent_turns", "underflows", "overflows")
    return {name: result.json[name] for name in names if result.json[name]}


def test_two_relays_send_each_turn_together(tmp_path):
    rig, results = run(tmp_path, 2, [{}, {}])
    assert (results[3].json["test"]["frames"], results[3].json["lost"]) == (2 * FRAMES, 0)
    assert [relay["frames"] for relay in results[3].json["relays"]] == [2 * FRAMES] * 2
    assert (faults_of(results[1]), faults_of(results[2])) == ({}, {})
    # Half a symbol apart, as every pair of single-carrier relays is.
    first, second = results[3].json["relays"]
    assert second["delay"] - first["delay"] == pytest.approx(0.5, abs=0.1)
    assert np.diff(rig.bursts(0)) == pytest.approx([PERIOD], abs=1e-4)
    assert np.subtract(rig.bursts(1), rig.bursts(0)) == pytest.approx([TURNAROUND] * 2, abs=0.021)


def test_a_late_relay_and_a_stalled_one_let_the_next_edge_pass(tmp_path):
    """Relay 1 is armed too late, and its host then sleeps until after the next edge."""
    late = {"late_arming": 0.2}
    rig, results = run(tmp_path, 3, [late, late | {"stall_armed": 0.01, "stall": PERIOD}])
    _, first, second, third, *_ = rig.events(0, "edge")
    assert rig.events(1, "fired") == pytest.approx([second, third], abs=1e-6)
    assert rig.events(2, "fired") == pytest.approx([second, third], abs=1e-6)
    assert rig.bursts(1) == pytest.approx([second + 0.04, third + 0.04], abs=1e-3)
    assert rig.bursts(2) == pytest.approx([third + 0.04], abs=1e-3)
    assert rig.events(1, "armed")[0] > first
    assert faults_of(results[1]) == {"late": FRAMES}
    assert faults_of(results[2]) == {"late": FRAMES, "silent_turns": 1}
    assert results[3].json["lost"] == FRAMES


@pytest.mark.parametrize("heard_from", [0.4, 0.997])
def test_a_relay_that_missed_the_first_frames_sends_the_rest_in_their_places(tmp_path, heard_from):
    """Over 256 frames the relays' clocks, 39 ppm apart, would differ by 6 symbols.

    Relay 0 is switched on within the turn; the second time it hears hardly more than its end.
    """
    turn = 256 * TIMING.spacing / 500e3
    late = {"start": 0.155 + heard_from * (turn - 0.03)}
    rig, results = run(tmp_path, 1, [late, {}], frames=256)
    heard, (first, second) = results[1].json["heard"], results[3].json["relays"]
    assert 0 < heard < 256 * (1.05 - heard_from) + 10
    assert (second["frames"], results[3].json["lost"]) == (256, 0)
    assert heard <= first["frames"] <= heard + 5  # noise may pass for a silent relay
    assert second["delay"] - first["delay"] == pytest.approx(0.5, abs=0.2)
    skipped = (256 - heard) * TIMING.spacing / 500e3
    assert rig.bursts(1)[0] - rig.bursts(2)[0] == pytest.approx(skipped, abs=5e-5)


def test_lost_samples_cost_only_the_frames_in_the_gap(tmp_path):
    """Relay 0's gap is a whole number of places, so its bursts keep their rhythm."""
    rig, results = run(tmp_path, 1, [{"stall_at": 0.2, "stall": s} for s in (0.13, 0.131)], 96)
    gap = (0.33 - rig.events(1, "shortfall")[0]) * 500e3 / TIMING.spacing
    assert gap == pytest.approx(round(gap), abs=0.01)
    for node, relay in enumerate(results[3].json["relays"], 1):
        assert faults_of(results[node]) == {"overflows": 1}
        assert 60 < results[node].json["heard"] < 80
        assert relay["frames"] == pytest.approx(results[node].json["heard"], abs=1)
    assert 60 < 96 - results[3].json["lost"] == results[3].json["frames"]


def test_a_relay_names_its_missing_wire_and_the_other_carries_on(tmp_path):
    rig, results = run(tmp_path, 2, [{"trigger_wire": 0}, {}])
    assert (rig.bursts(1), faults_of(results[1])) == ([], {"untriggered": 2 * FRAMES})
    assert results[1].err.count("P28 pin 16") == 1
    assert results[3].json["lost"] == 0


def test_a_relay_that_runs_dry_falls_silent_and_shifts_nothing(tmp_path):
    """Only the lead is queued when its host stalls."""
    rig, results = run(tmp_path, 2, [{"stall_at": 0.36, "stall": 0.15}, {}])
    assert faults_of(results[1]) == {"underflows": 1}
    assert rig.bursts(1) == pytest.approx(rig.bursts(2)[1:], abs=1e-5)
    assert results[3].json["lost"] == 0


@pytest.mark.parametrize(
    ("numbers", "check", "status", "words"),
    [
        ({}, "trigger wire", "ok", "an edge came"),
        ({"trigger_wire": 0}, "trigger wire", "fault", "P28 pin 15"),
        ({"usb_api": 0x0104}, "radio", "fault", "firmware 2021.03.1 is too old"),
    ],
)
def test_doctor_checks_the_wire_and_the_firmware(tmp_path, numbers, check, status, words):
    with Rig(None, tmp_path, 0) as rig:
        require_trigger()
        flags = ["--radio", rig.hackrf(1, **numbers), "--trigger", rig.hackrf(0)]
        rig.start(1, "doctor", "--radios", "--frequency", "915M", "--json", *flags)
        result = rig.results(expect={1: int(status == "fault")})[1]
    (found,) = (one for one in result.json["findings"] if one["check"] == check)
    assert found["status"] == status
    assert words in found["detail"] + found["cure"]
    assert (rig.bursts(0), rig.bursts(1)) == ([], [])


@pytest.mark.parametrize(
    ("model", "numbers", "flags", "reason"),
    [
        ("hackrf", {"usb_api": 0x0104}, "", "firmware 2021.03.1 is too old"),
        ("hackrf", {}, "--sample-rate 2M", "337 ms between slots"),
        ("pluto", {}, "", "must be HackRFs"),
    ],
)
def test_a_relay_refuses_what_cannot_work(tmp_path, model, numbers, flags, reason):
    with Rig(None, tmp_path, 1) as rig:
        require_trigger()
        radio = rig.radio(model, 0, **numbers)
        rig.start(0, "relay", "--id", 0, "--radio", radio, *ON_AIR, *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err


def test_the_trigger_is_for_radios():
    assert "needs --radio" in gr_coop("tx", "--test", "--out=-", "--trigger", expect=2).err
