# SPDX-License-Identifier: GPL-3.0-or-later
"""Lost frames and silent relays, on streams from which the test has taken known frames."""

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop.cli.reports.link_status import EndStatus
from gnuradio.coop.cli.reports.reception import Reception
from gnuradio.coop.link import EndSettings, Simulation
from gnuradio.coop.recordings import Rates
from gnuradio.coop.sweeps import air_settings
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.block_rig import as_pdu, feed, run
from support.command_line import gr_coop, link, read_samples, with_noise, write_samples
from support.mistakes import relayed_by

NET = coop.Network()
PERIOD, WRAP = NET.timing.period, 1 << 16
NETWORKS = [
    coop.Network(scheme, access=access)
    for scheme in ("dstbc", "af", "df", "ofdm-af", "ofdm-df")
    for access in ("simultaneous", "slotted")
] + [coop.Network(direct=True), coop.Network(turnaround=3000, pipelined=True)]
NETWORKS.append(coop.Network("flood"))


def tally(bursts):
    """Of (time in periods, sequence number), or with a third entry for a failed CRC."""
    reception, top = Reception(Rates(NET), int), gr.top_block()
    sink, idle = reception.sink(lambda _: None), coop.payload_source([])
    top.msg_connect(idle, "pdus", sink, "pdus")
    frames = [
        {"offset": round(time * PERIOD) + 1086, "sequence": number % WRAP, "crc_ok": not failed}
        | {"active": [True, False], "data": np.array([number % 251], np.uint8)}
        for time, number, *failed in bursts
    ]
    feed(sink, "pdus", list(map(as_pdu, frames)))
    run(top)
    return reception


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 300_000), min_size=1, max_size=8), st.floats(-1e-4, 1e-4))
@example({0, WRAP - 21, WRAP}, 0)
@example({0, WRAP, 2 * WRAP + 1}, 0)
def test_every_frame_of_a_steady_source_is_counted(heard, clock_error):
    heard = sorted({1, *heard})
    counted = tally([(number * (1 + clock_error), number) for number in heard])
    assert (counted.frames, counted.lost) == (len(heard), heard[-1] + 1 - len(heard))
    assert (counted.first_sequence, counted.last_sequence) == (heard[0], heard[-1] % WRAP)


@pytest.mark.parametrize(
    ("bursts", "frames", "lost", "restarts"),
    [
        pytest.param([(0, 500), (1, 501)], 2, 0, 0, id="listening began late"),
        pytest.param([(3, 500)], 1, 3, 0, id="and the first three faded"),
        pytest.param([(0, 0), (70_000.3, 1)], 2, 0, 0, id="a long pause"),
        pytest.param([(0, 65_530), (90.4, 2)], 2, 7, 0, id="a pause and a wrap"),
        pytest.param([(0, 40_049), (2, 1)], 2, 1, 1, id="a restart"),
        pytest.param([(0, 40_049), (90_000, 0)], 2, 0, 1, id="a restart much later"),
        pytest.param([(0, 0), (1, 5)], 2, 4, 0, id="a radio dropped samples"),
        pytest.param([(0, 0), (1, 1, "bad"), (3, 3 ^ 64, "bad")], 1, 3, 0, id="the last failed"),
        pytest.param([(0, 0), (1, 1, "bad"), (2, 2)], 2, 1, 0, id="one failed"),
        pytest.param([(0, 0), (1, 4321, "bad"), (7.3, 99, "bad")], 1, 0, 0, id="strangers"),
        pytest.param([(0, 0), (1, 1), (1.5, 0), (2.5, 1)], 2, 0, 0, id="a late relay's copies"),
        pytest.param([(0, 0), (2, 2), (2.5, 1)], 3, 0, 0, id="a late relay fills a gap"),
    ],
)
def test_what_the_numbers_and_the_time_tell(bursts, frames, lost, restarts):
    counted = tally(bursts)
    assert (counted.frames, counted.lost, counted.restarts) == (frames, lost, restarts)


def receive(folder, net, air, *flags, expect):
    net.save(folder / "net.toml")
    path = write_samples(folder / "air.cf32", with_noise(air, 30))
    flags = ["--network", folder / "net.toml", "--out", folder / "got", "--force", *flags]
    return gr_coop("rx", path, "--raw", *flags, expect=expect)


@pytest.mark.parametrize("net", NETWORKS, ids=lambda net: f"{net.scheme}-{net.timing.period}")
def test_frames_at_the_start_and_in_the_middle_are_lost_and_later_ones_unknown(tmp_path, net):
    timing, index = net.timing, net.relays - 1
    air = relayed_by(net, index, 12).copy()
    whole = receive(tmp_path, net, air, "--json", expect=0).json
    assert [whole[key] for key in ("frames", "lost", "last_sequence")] == [12, 0, 11]
    for frame in (0, 1, 5, 9, 10, 11):
        start = frame * timing.period + timing.origin + timing.turnaround + index * timing.slot
        air[start - timing.ramp - 4 :][: timing.burst + 8] = 0
    cut = receive(tmp_path, net, air, "--json", expect=1).json
    keys = ("frames", "lost", "first_sequence", "last_sequence")
    assert [cut[key] for key in keys] == [6, 3, 2, 8]
    assert cut["unknown_periods"] == whole["unknown_periods"] + 3


def test_noise_and_foreign_packets_are_not_lost_frames(tmp_path):
    """Another network's bursts with our training and our rhythm are the hardest to tell."""
    foreign = relayed_by(coop.Network(modulation="16qam"), 0, 12)
    air = np.concatenate([foreign, relayed_by(NET, 0, 5), foreign, np.zeros(400_000)])
    said = receive(tmp_path, NET, air, "--json", expect=0).json
    assert (said["frames"], said["lost"]) == (5, 0)
    assert said["failed_crc"] >= 24


@pytest.mark.parametrize(("seconds", "active"), [(0.5, True), (1.5, False)])
def test_a_relay_that_falls_silent_is_off(tmp_path, seconds, active):
    air = np.pad(relayed_by(NET, 0, 3), (0, round(seconds * 200e3)))
    relays = receive(tmp_path, NET, air, "--symbol-rate", "100k", "--json", expect=0).json["relays"]
    assert [relay["active"] for relay in relays] == [active, False]
    assert relays[0]["silent_for"] == pytest.approx(seconds, abs=0.03)
    assert (relays[0]["snr_db"], relays[1]["snr_db"]) == (pytest.approx(30, abs=2), None)


def test_a_slow_link_is_not_off_between_two_frames(tmp_path):
    net = coop.Network(access="slotted", slot_guard=5000)
    said = receive(tmp_path, net, relayed_by(net, 0, 2), "--symbol-rate", "1k", expect=0).out
    assert "relay 0: off" not in said
    assert "relay 1: off" in said


@pytest.mark.parametrize("net", NETWORKS[::3], ids=lambda net: net.scheme)
@pytest.mark.parametrize(("periods", "enabled"), [(20, True), (20.7, True), (20, False)])
def test_frames_that_a_head_block_cuts_off_are_not_counted(net, periods, enabled):
    top, source, counter = gr.top_block(), coop.source(net), coop.error_counter(net)
    head = blocks.head(gr.sizeof_gr_complex, round(periods * net.timing.period))
    air = coop.relay_network(net, 40, "fixed", enabled=[enabled] * net.relays)
    destination = coop.destination(net)
    top.msg_connect(coop.random_payloads(net), "pdus", source, "pdus")
    top.connect(source, air, head, destination)
    top.msg_connect(source, "sent", counter, "sent")
    top.msg_connect(destination, "frames", counter, "frames")
    run(top)
    counts = counter.counts()
    assert counts.frames in ((20,) if periods == 20 else (20, 21))
    assert (counts.lost, counts.unexpected) == (0 if enabled else 20, 0)


def test_a_relay_shows_its_silent_source_as_off(tmp_path):
    (tmp_path / "sent").write_bytes(b"ping")
    gr_coop("tx", tmp_path / "sent", "--raw", "--out", tmp_path / "source.cf32")
    heard = with_noise(link(read_samples(tmp_path / "source.cf32"), 300_000), 30)
    flags = ["--id", 0, "--out", tmp_path / "out.cf32", "--symbol-rate", "100k"]
    said = gr_coop("relay", write_samples(tmp_path / "heard.cf32", heard), *flags).out
    assert "source: off for 1.5 s" in said


@pytest.mark.parametrize("sps", [2, 4])
def test_rx_shows_the_first_hops_noise_and_steady_delays(tmp_path, sps):
    net = coop.Network("dstbc", 1, sps=sps, fec="ldpc")
    relay = receive(tmp_path, net, relayed_by(net, 0, 8, snr_db=12), "--json", expect=0).json
    figures = [relay["relays"][0][f"{hop}snr_db"] for hop in ("", "first_hop_", "second_hop_")]
    assert figures == pytest.approx([12, 12, 30], abs=1.6)
    net = coop.Network(sps=sps)
    first, second = (relayed_by(net, index, 2) for index in (0, 1))
    air = link(first, len(first), delay=0.5) + link(second, len(first), 1j, 0.5 + 1.5 * sps)
    relays = receive(tmp_path, net, air, "--json", expect=0).json["relays"]
    assert [relay["delay"] for relay in relays] == pytest.approx([0, 1.5], abs=0.05)


def test_an_end_of_a_link_shows_silent_relays_as_off():
    net, noise_var = coop.Network(turnaround=3000, pipelined=True), 10**-2.5
    simulation = Simulation(
        net, settings=EndSettings(), **air_settings(coop.Scenario(), net, noise_var)
    )
    end = EndStatus(net, 20e3, lambda: simulation.ends[0])
    while not simulation.ends[0].protocol.connected:
        simulation.step()
    assert [relay["active"] for relay in end.status()["relays"]] == [True, True]
    for relay in (0, 1):
        simulation.switch(relay, False)
    since = simulation.ends[0].sent
    while simulation.ends[0].sent < since + 40e3:
        simulation.step()
    assert [relay["active"] for relay in end.status()["relays"]] == [False, False]
