# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that is a whole relay on a radio, and its examples."""

import signal
import sys

import pytest
from gnuradio import coop
from support.command_line import random_file
from support.released_examples import CURRENT, compile_examples
from support.simulated_rig import Rig

ON_AIR = ["--frequency", "434M"]
TIMED = {"usrp": "usrp_whole_relay", "lime": "lime_relay", "bladerf": "bladerf_relay"}


def programs(folder, *names):
    pytest.importorskip("gnuradio.grc", reason="Companion is not installed")
    compile_examples({name: CURRENT[name] for name in names}, folder)
    return {name: [sys.executable, folder / f"{name}.py"] for name in names}


def test_the_timed_examples_relay_beside_each_other(pytestconfig, tmp_path):
    """Two of them have the same index, so each has a destination that hears only it."""
    sent, examples = random_file(tmp_path / "sent", 300), programs(tmp_path, *TIMED.values())
    with Rig(pytestconfig, tmp_path, 6) as rig:
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=0.7), *ON_AIR)
        relays = []
        for node, (model, name) in enumerate(TIMED.items(), 1):
            radio = rig.radio(model, node, hears=0, start=0 if model == "lime" else 0.6)
            flags = ["--radio", radio, "--index", node % 2, *ON_AIR]
            relays.append(rig.start(node, *flags, program=examples[name]))
        listeners = []
        for node, hears in ((4, "1"), (5, "2+3")):
            flags = ["--raw", "--out", tmp_path / f"got{node}", "--duration", 0.08, "--json"]
            radio = rig.usrp(node, hears=hears, start=0.7)
            listeners.append(rig.start(node, "rx", *flags, "--radio", radio, *ON_AIR))
        rig.wait_for(lambda: all(process.poll() is not None for process in listeners))
        for process in relays:
            process.send_signal(signal.SIGTERM)
        results = rig.results()
    assert (tmp_path / "got4").read_bytes() == (tmp_path / "got5").read_bytes() == sent.read_bytes()
    assert [relay["frames"] for relay in results[5].json["relays"]] == [4, 4]


@pytest.mark.parametrize(
    ("name", "flags"),
    [("hackrf_relay", ["--access", "slotted"]), ("hackrf_trigger_relay", ["--trigger"])],
)
def test_a_hackrf_example_relays_between_the_commands(pytestconfig, tmp_path, name, flags):
    sent, got = random_file(tmp_path / "sent", 300), tmp_path / "got"
    flags = [*flags, "--frames-per-turn", 256, *ON_AIR]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        rig.start(0, "tx", sent, "--radio", rig.hackrf(0, start=0.05), *flags)
        radio = rig.hackrf(1, hears=0)
        relay = rig.start(1, "--radio", radio, *ON_AIR, program=programs(tmp_path, name)[name])
        radio = rig.usrp(2, hears=1, start=0.7)
        listener = rig.start(2, "rx", "--out", got, "--duration", 3, "--radio", radio, *flags)
        rig.wait_for(lambda: listener.poll() is not None)
        relay.send_signal(signal.SIGTERM)
        rig.results()
    assert got.read_bytes() == sent.read_bytes()


def test_it_reports_follows_its_controls_and_runs_again(pytestconfig, tmp_path):
    code = """
import json, queue, sys
from gnuradio import coop, gr
net = coop.Network(turnaround=5522, pipelined=True)
relay, reports = coop.radio_relay(net, sys.argv[1], 430e6, index=1), queue.Queue()
graph, runs = gr.top_block(), []
graph.msg_connect(relay, "reports", coop.message_sink(reports.put), "in")
relay.set_frequency(434e6)
relay.set_tx_gain(3)
for _ in range(2):
    graph.start()
    seen = [reports.get() for _ in range(3)]
    graph.stop()
    graph.wait()
    runs.append(relay.counts() | {"relays": [report["relay"] for report in seen]})
    while not reports.empty():
        reports.get()
print(json.dumps({"runs": runs, "failures": coop.block_failures()}))
"""
    with Rig(pytestconfig, tmp_path, 2) as rig:
        flags = ["--test", "--frames", 1_000_000, "--radio", rig.usrp(0), *ON_AIR]
        source = rig.start(0, "tx", *flags)
        radio = rig.radio("bladerf", 1, hears=0, tx_gain=3)
        relay = rig.start(1, radio, program=[sys.executable, "-c", code])
        rig.wait_for(lambda: relay.poll() is not None)
        source.send_signal(signal.SIGINT)
        said = rig.results(expect={0: 1})[1].json
    assert said["failures"] == []
    assert [run["relays"] for run in said["runs"]] == [[1, 1, 1]] * 2
    assert sum(run["forwarded"] for run in said["runs"]) >= len(rig.events(1, "burst")) >= 6
    assert rig.events(1, "gain")[-1] == 3


@pytest.mark.parametrize(
    ("net", "options", "reason"),
    [
        ({}, {}, "turnaround = 5522, pipelined = True"),
        ({"access": "slotted"}, {}, "slot_guard = 62500"),
        ({}, {"radio": "pluto"}, "slotted"),
        ({}, {"index": 2}, "index"),
        ({}, {"delay": 3}, "delay"),
        ({}, {"radio": "rtlsdr"}, "only receives"),
        ({}, {"radio": "hackrf", "antennas": 2}, "at most 1 on the HackRF"),
        ({}, {"frequency": 0}, "that you may use"),
    ],
)
def test_it_refuses_before_it_opens_a_radio(monkeypatch, tmp_path, net, options, reason):
    monkeypatch.setenv("GR_COOP_AIR", str(tmp_path))  # so that a mistake opens no real one
    with pytest.raises(ValueError, match=reason):
        coop.radio_relay(coop.Network(**net), **{"radio": "lime", "frequency": 434e6} | options)
