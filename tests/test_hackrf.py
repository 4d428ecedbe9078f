# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands through the real gr-soapy blocks, on simulated HackRFs."""

import signal
import subprocess

import pytest
from command_line import random_file
from simulated_rig import Rig

ON_AIR = ["--frequency", "2.45G", "--json"]
PPM = [20, -20, 13, -19]


def test_a_slotted_network_delivers_its_first_and_last_frame(pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 200), tmp_path / "got"
    flags = [*ON_AIR, "--access", "slotted", "--sample-rate", "2M"]
    with Rig(pytestconfig, tmp_path, 4) as rig:
        radio = rig.hackrf(0, ppm=PPM[0], start=0.05)
        rig.start(0, "tx", sent, "--repair", 0, "--radio", radio, *flags)
        for node in (1, 2):
            radio = rig.hackrf(node, ppm=PPM[node], hears="0+1+2")
            rig.start(node, "relay", "--id", node - 1, "--duration", 2.4, "--radio", radio, *flags)
        radio = rig.hackrf(3, ppm=PPM[3], hears="0+1+2")
        rig.start(3, "rx", "--out", got, "--duration", 3, "--radio", radio, *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    assert results[0].json["frames"] == 3
    for node, relay in zip((1, 2), results[3].json["relays"], strict=True):
        assert (relay["frames"], results[node].json["late"]) == (3, 0)
        assert relay["cfo_hz"] == pytest.approx((PPM[node] - PPM[3]) * 2450, abs=50)
    assert not any(rig.events(node, "discarded") for node in range(3))


def test_hackrfs_are_source_and_destination_for_a_usrp_relay(pytestconfig, tmp_path):
    """The source's input stays open, so it must fill the pauses with zeros."""
    with Rig(pytestconfig, tmp_path, 3) as rig:
        radio = rig.hackrf(0, ppm=20, start=0.05)
        source = rig.start(0, "tx", "-", "--raw", "--radio", radio, *ON_AIR, stdin=subprocess.PIPE)
        source.stdin.write(b"live")
        source.stdin.flush()
        relay = rig.start(1, "relay", "--id", 0, "--radio", rig.usrp(1, hears=0), *ON_AIR)
        radio = rig.hackrf(2, ppm=-20, hears=1).replace("hackrf:", "soapy:driver=hackrf,")
        flags = ["--raw", "--out", "-", "--radio", radio, "--frequency", "2450 MHz"]
        destination = rig.start(2, "rx", *flags)
        rig.wait_for(lambda: rig.events(1, "burst"))
        assert destination.stdout.read(4) == b"live"
        for process in (source, relay, destination):
            process.send_signal(signal.SIGINT)
        rig.results()
    assert rig.events(0, "rate") == rig.events(2, "rate") == [8e6]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("", "--access slotted"),
        ("--access slotted --slot-guard 1000", "at least 25000 symbols"),
        ("--access slotted --sample-rate 2.5M", "2 MHz, 3 MHz"),
        ("--access slotted --symbol-rate 100k", "98 kHz apart"),
        ("--access slotted --clock-source external", "cannot be set"),
    ],
)
def test_it_refuses_what_the_device_cannot_do(pytestconfig, tmp_path, flags, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "relay", "--id", 0, "--radio", rig.hackrf(0), *ON_AIR, *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--radio hackrf", "needs --frequency"),
        ("--radio hackrf --frequency 1G", "cannot open hackrf"),
        ("--radio uhd:type=soapy --frequency 1G", "cannot open uhd"),
        ("--radio pluto --frequency 1G", "soapy:ARGS"),
    ],
)
def test_nothing_is_sent_without_a_frequency_and_a_device(pytestconfig, tmp_path, flags, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "tx", __file__, *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err
