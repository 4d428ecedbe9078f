# SPDX-License-Identifier: GPL-3.0-or-later
"""LimeSDRs and bladeRFs that send at stated times, alone and beside USRPs."""

import sys

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.radios import with_radio_timing
from support.command_line import random_file
from support.simulated_rig import Rig
from support.streams import receive

ON_AIR = ["--frequency", "434M", "--json"]
READY = 0.7  # seconds, by which a Lime has calibrated both directions
BOTH = pytest.mark.parametrize("model", ["lime", "bladerf"])


def relay_through(rig, tmp_path, models, frames, seconds, flags=(), faults=None):
    """From a USRP through relays to a USRP, all listening from READY on."""
    sent = tmp_path / "sent"
    sent.write_bytes(b"".join(bytes([number]) * 92 for number in range(frames)))
    rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=READY), *ON_AIR, *flags)
    start_relays(rig, models, seconds, flags, faults)
    relays = "+".join(str(index + 1) for index in range(len(models)))
    radio = rig.usrp(len(models) + 1, hears=relays, start=READY)
    outputs = ["--raw", "--out", tmp_path / "got", "--duration", seconds]
    rig.start(len(models) + 1, "rx", *outputs, "--radio", radio, *ON_AIR, *flags)


def start_relays(rig, models, seconds, flags=(), faults=None):
    for index, model in enumerate(models):
        # The filters' delays lie 10 symbols apart, which no destination would forgive.
        delay = 21.3e-6 + index * 40.4e-6
        start = {"lime": 0, "bladerf": READY - 0.08, "usrp": READY - 0.03}[model]
        device = {"ppm": (-1) ** index * 1.9, "delay": delay, "start": start} | (faults or {})
        radio = rig.radio(model, index + 1, hears=0, **device)
        own = ["--id", index, "--delay", delay, "--duration", seconds + 0.08]
        rig.start(index + 1, "relay", *own, "--radio", radio, *ON_AIR, *flags)


@pytest.mark.parametrize(
    "models", [("lime", "lime"), ("bladerf", "bladerf"), ("usrp", "lime", "bladerf")], ids="-".join
)
def test_they_relay_at_the_same_time_between_a_hackrf_and_an_rtlsdr(pytestconfig, tmp_path, models):
    count, frames = len(models), 30
    sent, got = random_file(tmp_path / "sent", frames * 92), tmp_path / "got"
    flags = ["--relays", count, "--ppm", 26]
    with Rig(pytestconfig, tmp_path, count + 2) as rig:
        radio = rig.hackrf(0, ppm=20, start=READY - 0.08)
        rig.start(0, "tx", sent, "--raw", "--radio", radio, *ON_AIR, *flags)
        start_relays(rig, models, 0.23, flags)
        relays = "+".join(map(str, range(1, count + 1)))
        radio = rig.radio("rtlsdr", count + 1, hears=relays, ppm=-26, start=READY - 0.05)
        outputs = ["--raw", "--out", got, "--duration", 0.28]
        rig.start(count + 1, "rx", *outputs, "--radio", radio, *ON_AIR, *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    for node, relay in enumerate(results[count + 1].json["relays"], 1):
        assert relay["frames"] == frames
        assert [results[node].json[key] for key in ("late", "underflows", "overflows")] == [0] * 3


def test_a_burst_arrives_to_a_fraction_of_the_radio_s_sample(pytestconfig, tmp_path):
    """The clocks slide by 4 of its samples. Whole ones would step by a quarter of a symbol."""
    flags = ["--relays", 1, "--ppm", 20]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        sent = random_file(tmp_path / "sent", 40 * 92)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=READY), *ON_AIR, *flags)
        start_relays(rig, ["bladerf"], 0.22, [*flags, "--sample-rate", "1M"], {"ppm": -20})
        heard = tmp_path / "heard.cf32"
        outputs = ["--raw", "--out", tmp_path / "got", "--record", heard, "--duration", 0.23]
        radio = rig.usrp(2, hears=1, start=READY)
        rig.start(2, "rx", *outputs, "--radio", radio, *ON_AIR, *flags)
        rig.results()
    net = with_radio_timing(coop.Network(relays=1), 250e3, may_pipeline=True)
    frames = [meta for _, meta in receive(net, np.fromfile(heard, np.complex64), "frames")]
    arrivals = np.array([frame["offset"] / net.sps + frame["delay"][0] for frame in frames])
    assert len(arrivals) == 40
    assert np.ptp(arrivals - np.arange(40) * net.timing.period / net.sps) < 0.05


def test_every_timed_radio_forwards_a_turn_of_many_frames(pytestconfig, tmp_path):
    """A bladeRF's bursts then share its buffers, and some wait for longer than its driver would."""
    models, flags = ("usrp", "lime", "bladerf"), ["--relays", 3, "--frames-per-turn", 512]
    with Rig(pytestconfig, tmp_path, 5) as rig:
        relay_through(rig, tmp_path, models, 50, 1.5, flags)
        results = rig.results()
    assert (tmp_path / "got").read_bytes() == (tmp_path / "sent").read_bytes()
    assert [relay["frames"] for relay in results[4].json["relays"]] == [50] * 3
    assert [results[n].json["late"] + results[n].json["underflows"] for n in (1, 2, 3)] == [0] * 3


@BOTH
def test_a_fault_costs_only_the_frames_that_it_hits(pytestconfig, tmp_path, model):
    """Neither driver reports this overflow where it happens, and a bladeRF's not the stall."""
    faults = {"overflow_at": READY + 0.05, "overflow_for": 0.0071, "stall_at": READY + 0.12}
    with Rig(pytestconfig, tmp_path, 3) as rig:
        relay_through(rig, tmp_path, [model], 40, 0.23, ["--relays", 1], faults)
        results = rig.results(expect={2: 1})
    assert (results[1].json["overflows"], results[1].json["underflows"]) == (1, 1)
    assert results[1].json["late"] == (model == "lime")
    (stall,), (overflow,) = rig.events(1, "stall"), rig.events(1, "overflow")
    period = with_radio_timing(coop.Network(relays=1), 250e3, True).timing.period / 500e3
    first = rig.events(1, "burst")[0]
    began = rig.bursts(0)[0] + np.arange(40) * period
    hit = (began + 0.0025 > overflow) & (began < overflow + 0.0085)
    hit[round((stall - first) / period)] = True
    assert hit.sum() <= 4
    assert set((tmp_path / "got").read_bytes()[::92]) >= set(np.flatnonzero(~hit))


@BOTH
def test_a_slow_host_sends_nothing_and_says_so(pytestconfig, tmp_path, model):
    with Rig(pytestconfig, tmp_path, 2) as rig:
        sent = random_file(tmp_path / "sent", 500)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=READY), *ON_AIR)
        start_relays(rig, [model], 0.1, faults={"latency": 0.025})
        status = rig.results()[1].json
    assert (status["late"], status["underflows"], rig.bursts(1)) == (6, 0, [])


@BOTH
def test_calibration_measures_the_delay(pytestconfig, tmp_path, model):
    """A Lime's true rate is not the one by which its driver states the time."""
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.radio(model, 0, hears=0, delay=61.7e-6, ppm=2, rate_error=9e-7)
        rig.start(0, "calibrate", "--radio", radio, "--symbol-rate", "130k", *ON_AIR)
        assert rig.results()[0].json["delay"] == pytest.approx(61.7e-6, abs=0.1e-6)


def test_a_build_without_the_headers_names_the_cure_and_relays_in_slots(pytestconfig, tmp_path):
    code = """
import sys
sys.modules["gnuradio.coop.radios._soapy_streams"] = None
from gnuradio.coop.cli import main
sys.exit(main(sys.argv[1:]))
"""
    program, flags = [sys.executable, "-c", code], [*ON_AIR, "--relays", 1, "--access", "slotted"]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        sent = random_file(tmp_path / "sent", 9)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=0.8), *flags)
        radio = rig.radio("lime", 1, hears=0)
        rig.start(
            1, "relay", "--id", 0, "--duration", 0.3, "--radio", radio, *flags, program=program
        )
        rig.start(2, "calibrate", "--radio", rig.radio("bladerf", 2), *ON_AIR, program=program)
        results = rig.results(expect={2: 2})
    assert "without SoapySDR's headers. Cure:" in results[2].err
    assert np.subtract(rig.bursts(1), rig.bursts(0)) == pytest.approx([0.25], abs=0.05)
    assert rig.events(1, "calibrated") == [1, 0]  # each direction once
