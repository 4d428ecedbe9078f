# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands through the real gr-soapy blocks, on simulated HackRFs."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.coop.radios import discovery, soapy_drivers
from support.command_line import random_file
from support.simulated_rig import Rig, without_network

ON_AIR = ["--frequency", "2.45G", "--json"]
PPM = [20, -20, 13, -19]
STAGES = ["amplifier", "LNA", "VGA"]
COUNTING_FILTERS = [
    sys.executable,
    "-c",
    """
import sys
from gnuradio.coop import _native, cli
make = _native.ConverterBlock
_native.ConverterBlock = lambda *a, **k: print("designs a filter", file=sys.stderr) or make(*a, **k)
sys.exit(cli.main())
""",
]


def test_a_slotted_network_delivers_its_first_and_last_frame(pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 100), tmp_path / "got"
    flags = [*ON_AIR, "--access", "slotted", "--sample-rate", "2M", "--slot-guard", 130_000]
    with Rig(pytestconfig, tmp_path, 4) as rig:
        radio = rig.hackrf(0, ppm=PPM[0])
        rig.start(0, "tx", sent, "--repair", 0, "--radio", radio, *flags)
        for node in (1, 2):
            radio = rig.hackrf(node, ppm=PPM[node], hears="0+1+2", tx_gain=22 + node)
            relay = ["relay", "--id", node - 1, "--duration", 2.2, "--tx-gain", 22 + node]
            rig.start(node, *relay, "--radio", radio, *flags, program=COUNTING_FILTERS)
        radio = rig.hackrf(3, ppm=PPM[3], hears="0+1+2")
        rig.start(3, "rx", "--out", got, "--duration", 4, "--radio", radio, *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    assert results[0].json["frames"] == 2
    for node, relay in zip((1, 2), results[3].json["relays"], strict=True):
        assert (relay["frames"], results[node].json["late"]) == (2, 0)
        assert relay["cfo_hz"] == pytest.approx((PPM[node] - PPM[3]) * 2450, abs=50)
        # Each burst keeps its slot to within half a buffer and the doubt in turning round.
        after = np.subtract(rig.bursts(node), rig.bursts(0))
        assert after == pytest.approx([node * 0.522] * 2, abs=0.033 + 0.012)
        assert rig.events(node, "sends with gain") == [22 + node] * 2
        assert results[node].err.count("designs a filter") == 2  # one for each direction
    for node in (1, 2, 3):
        stages = [set(rig.events(node, f"listens with {name}")) for name in STAGES]
        assert stages == [{0}, {16}, {16}]


OWN, SPARE = "0000000000000000a06063c8234c0de1", "0000000000000000a06063c82345a2e1"


@pytest.mark.parametrize(
    ("args", "outcome"),
    [
        ("driver=hackrf,serial=C0DE1", f"driver=hackrf,serial={OWN}"),
        ("driver=hackrf", f"driver=hackrf,serial={SPARE}"),
        ("driver=hackrf,serial=e1", "end alike"),
        ("driver=hackrf,serial=77", f"the free ones are {SPARE}, {OWN}"),
    ],
)
def test_a_hackrf_is_opened_by_its_whole_serial(monkeypatch, args, outcome):
    """Only so does its other direction find it again, and not a second HackRF beside it."""
    attached = [{"serial": SPARE}, {"serial": OWN}]
    monkeypatch.setattr(soapy_drivers, "find_devices", lambda _: attached)
    if outcome.startswith("driver"):
        whole = soapy_drivers._with_whole_serial(args)
        attached.clear()  # an open one is no longer listed
        assert soapy_drivers._with_whole_serial(whole) == whole == outcome
    else:
        with pytest.raises(ValueError, match=outcome):
            soapy_drivers._with_whole_serial(args)


def test_the_search_gives_soapy_s_own_answer():
    """SoapySDR asks only the driver that is named, and its null driver touches nothing."""
    asked = {"driver": "null", "type": "null"}
    code = f"from {discovery.__name__} import find_devices; print(find_devices({asked}))"
    found = subprocess.check_output([*without_network(), sys.executable, "-c", code], text=True)
    assert found.strip() == str([asked])


def test_a_sink_keeps_its_amplifier_when_its_flowgraph_starts_again(pytestconfig, tmp_path):
    code = """
import gc, sys
from gnuradio import blocks, coop, gr
graph, net = gr.top_block(), coop.Network()
graph.connect(blocks.vector_source_c([]), coop.radio_sink(net, sys.argv[1], 1e9, gain=30))
gc.collect()
graph.run()
graph.run()
"""
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, rig.hackrf(0), program=[sys.executable, "-c", code])
        rig.results()
    assert rig.events(0, "sends with gain") == [30, 30]


@pytest.mark.parametrize(("gain", "stages"), [(58, [0, 32, 26]), (116, [14, 40, 62])])
def test_the_receive_amplifier_comes_on_last(pytestconfig, tmp_path, gain, stages):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        flags = ["--gain", gain, "--duration", 0.01, "--out", tmp_path / "got"]
        rig.start(0, "rx", *flags, "--radio", rig.hackrf(0), *ON_AIR)
        rig.results(expect={0: 1})
    assert [rig.events(0, f"listens with {name}")[0] for name in STAGES] == stages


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
        ("--access slotted --slot-guard 1000", "at least 41172 symbols"),
        ("--access slotted --sample-rate 2M", "509 ms between slots"),
        ("--access slotted --delay 200ms", "335 ms between slots"),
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
        ("--radio xtrx --frequency 1G", "soapy:ARGS"),
        ("--radio rtlsdr --frequency 1G", "only receives"),
    ],
)
def test_nothing_is_sent_without_a_frequency_and_a_device(pytestconfig, tmp_path, flags, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        del rig.environment["GR_COOP_AIR"]  # the real drivers, which find nothing in the namespace
        rig.environment["SOAPY_SDR_ROOT"] = str(tmp_path)
        rig.start(0, "tx", __file__, *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err
