# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop link, with the real ping and iperf3. Nothing here depends on the wall clock's pace."""

import importlib.util
import random
import re
import shlex
import signal
import socket
import sys

import pytest
from support import namespaces
from support.command_line import PATIENCE, ended, gr_coop, separately, started, wait_for
from support.namespaces import ADDRESSES, Namespace, SimulatedLink
from support.released_examples import CURRENT, compile_examples
from support.simulated_rig import Rig

ON_AIR = ["--frequency", "2.45G"]
REFUSALS = {
    "--tun a": "either --simulate or --radio",
    "--simulate": "--udp PORT",
    "--simulate --udp 0": "takes two",
    "--simulate --udp 0,x": "PORT:TO",
    "--simulate --udp 0,70000": "65535",
    "--simulate --udp 7:7,0": "straight back",
    "--simulate --tun a/b,c": "1 to 15 letters",
    "--simulate --udp 0,0 --tries 0": "tries must be",
    "--simulate --udp 0,0 --data-length 100": "data_length",
    "--simulate --udp 0,0 --frequency 1G": "needs --radio",
    "--simulate --udp 0,0 --best-relay": "true channels",
    "--simulate --udp 0,0 --direct": "only the relays",
    "--simulate --udp 0,0 --seed -1": "seed",
    "--radio uhd --udp 0 --frequency 1G --snr 3": "--snr needs --simulate",
    "--radio uhd --udp 0 --frequency 1G --fading fixed": "--fading needs --simulate",
    "--radio hackrf --udp 0 --frequency 1G": "only a USRP, a LimeSDR or a bladeRF",
    "--simulate --udp 0,0 --relay-antennas 2": "no --relay-antennas",
    "--radio uhd --udp 0": "needs --frequency",
}


@pytest.fixture
def _namespaces():
    if reason := namespaces.why_not():
        pytest.skip(reason)


@pytest.mark.parametrize(("flags", "reason"), REFUSALS.items())
def test_bad_usage_is_refused(flags, reason):
    assert reason in gr_coop("link", *flags.split(), expect=2).err


def test_a_link_that_never_came_up_says_so():
    flags = ["--udp", "0,0", "--snr", -20, "--duration", 0.1]
    assert "never answered" in gr_coop("link", "--simulate", *flags, expect=1).err


def test_without_privileges_datagrams_cross_both_ways():
    with (
        socket.socket(type=socket.SOCK_DGRAM) as near,
        socket.socket(type=socket.SOCK_DGRAM) as far,
    ):
        for ours in (near, far):
            ours.bind(("127.0.0.1", 0))
            ours.settimeout(PATIENCE)
        flags = ["--udp", f"0,0:{far.getsockname()[1]}", "--json", "--symbol-rate", "1M"]
        with started("link", "--simulate", *flags) as link:
            port = int(re.search(rb"UDP port (\d+)", link.stderr.readline())[1])
            question = random.Random(0).randbytes(20_000)
            near.sendto(question, ("127.0.0.1", port))
            heard, sender = far.recvfrom(65536)
            far.sendto(b"answer", sender)
            assert (heard, near.recv(65536)) == (question, b"answer")
            link.send_signal(signal.SIGINT)
            first, second = ended(link).json["ends"]
    assert (first["bytes_received"], second["bytes_received"]) == (6, 20_000)
    assert second["goodput_received"] > 0
    assert [relay["frames"] > 30 for relay in second["relays"]] == [True, True]


@pytest.mark.usefixtures("_namespaces")
def test_without_the_right_to_make_a_device_it_says_how_to_get_it():
    prefix = ["unshare", "-n", "setpriv", "--bounding-set", "-net_admin"]
    refused = separately("link", "--simulate", "--tun", "a,b", prefix=prefix, expect=2)
    assert "sudo ip tuntap add dev a mode tun user $USER" in refused.err


@pytest.mark.usefixtures("_namespaces")
def test_at_18_db_long_pings_return_once_each():
    with SimulatedLink("--snr", 18) as link:
        assert link.sides[0].ping_in_turn(ADDRESSES[1], 12, "-s", 1400) == [True] * 12
        assert link.sides[1].ping_in_turn(ADDRESSES[0], 1, "-s", 4000) == [True]
        counters = link.sides[0].run("nstat", "-asz", "IcmpInEchoReps")
        ends = link.stop()["ends"]
    assert int(counters.split()[2]) == 12
    assert all(end["retries"] and not end["given_up"] for end in ends)


@pytest.mark.usefixtures("_namespaces")
def test_a_transfer_survives_a_relay_going_off_and_the_other_end_restarting():
    # The client receives. One that sends would stop with bytes still in its socket's buffer.
    flags = ["--reverse", "-n", "150K", "-l", "8K"]
    with SimulatedLink("--snr", 30) as link, link.iperf(*flags, server=0) as report:
        wait_for(lambda: link.status()["ends"][1]["bytes_received"] > 10_000)
        link.process.send_signal(signal.SIGUSR1)
        link.process.send_signal(signal.SIGUSR2)
        assert report()["end"]["sum_received"]["bytes"] >= 150 * 1024
        near, far = link.stop()["ends"]
    assert (near["sessions"], far["sessions"]) == (2, 1)
    assert far["bytes_received"] > 50_000
    # Not `active`: noise passes for a silent relay in about 1 frame in 100, and may in the last.
    off, on = (relay["frames"] for relay in far["relays"])
    assert off < on / 10


@pytest.mark.usefixtures("_namespaces")
def test_ends_and_relays_on_usrps_exchange_pings(pytestconfig, tmp_path):
    """One end is the command. The other is the Companion example, where Companion is installed."""
    devices = [
        {"ppm": 1.9, "origin": 12.5, "hears": "0+2+3"},
        {"ppm": -0.7, "origin": 77, "hears": "1+2+3", "start": 0.013},
        {"ppm": -2.0, "origin": 1700000.25, "hears": "0+1+2+3"},
        {"ppm": 1.1, "origin": 3.999, "hears": "0+1+2+3"},
    ]
    with Rig(pytestconfig, tmp_path, 4) as rig:
        radios = [rig.usrp(node, **device) for node, device in enumerate(devices)]
        flags = ["--tun", "coop0", *ON_AIR, "--json", "--sample-rate", "500k"]
        nodes = [rig.start(0, "link", "--radio", radios[0], *flags)]
        if importlib.util.find_spec("gnuradio.grc") is None:
            nodes.append(rig.start(1, "link", "--radio", radios[1], *flags))
        else:
            compile_examples({"link_end": CURRENT["link_end"]}, tmp_path)
            program = [sys.executable, tmp_path / "link_end.py"]
            nodes.append(rig.start(1, "--args", radios[1][4:], *ON_AIR, program=program))

        advice = next(line for line in nodes[0].stderr if line.startswith(b"Start each relay"))
        words = shlex.split(advice.decode().partition(": gr_coop ")[2])
        for node in (2, 3):
            given = [{"K": node - 2, "RADIO": radios[node]}.get(word, word) for word in words]
            nodes.append(rig.start(node, *given, "--sample-rate", "500k", "--json"))

        sides = [Namespace(process) for process in nodes[:2]]
        for side, address in zip(sides, ADDRESSES, strict=True):
            side.wait_for_device("coop0")
            side.configure("coop0", address)
        assert sides[0].ping_in_turn(ADDRESSES[1], 2, "-s", 1400) == [True] * 2
        assert sides[1].ping_in_turn(ADDRESSES[0], 1) == [True]
        for process in nodes:
            process.send_signal(signal.SIGTERM)
        results = rig.results()
    end = results[0].json
    assert (end["late"], end["given_up"], end["sessions"]) == (0, 0, 1)
    assert all(relay["frames"] >= 7 and relay["snr_db"] > 20 for relay in end["relays"])


@pytest.mark.usefixtures("_namespaces")
def test_a_lime_and_a_bladerf_are_ends(pytestconfig, tmp_path):
    flags = [*ON_AIR, "--json", "--relays", 1]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        radios = [rig.radio("lime", 0, hears=2, ppm=2), rig.radio("bladerf", 1, hears=2, start=0.6)]
        nodes = [
            rig.start(n, "link", "--tun", "coop0", "--radio", radios[n], *flags) for n in (0, 1)
        ]
        advice = next(line for line in nodes[0].stderr if line.startswith(b"Start each relay"))
        own = {"K": 0, "RADIO": rig.radio("bladerf", 2, hears="0+1", ppm=-2, start=0.55)}
        words = shlex.split(advice.decode().partition(": gr_coop ")[2])
        nodes.append(rig.start(2, *(own.get(word, word) for word in words), "--json"))
        sides = [Namespace(process) for process in nodes[:2]]
        for side, address in zip(sides, ADDRESSES, strict=True):
            side.wait_for_device("coop0")
            side.configure("coop0", address)
        assert sides[0].ping_in_turn(ADDRESSES[1], 1, "-s", 1400) == [True]
        for process in nodes:
            process.send_signal(signal.SIGTERM)
        results = rig.results()
    for end in (results[0].json, results[1].json):
        assert (end["late"], end["underflows"], end["given_up"]) == (0, 0, 0)
