# SPDX-License-Identifier: GPL-3.0-or-later
"""Several frames in a turn: where they lie, and that their copies find each other."""

import dataclasses

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from hypothesis import given
from hypothesis import strategies as st
from support import block_rig, streams
from support.command_line import gr_coop, link, with_noise, write_samples
from support.mistakes import relayed_by, sent_by_source

TURN = 8
SCHEMES = ["dstbc", "af", "df", "ofdm-af", "ofdm-df"]


def in_turns(scheme="dstbc", **settings):
    return coop.Network(scheme, **{"frames_per_turn": TURN} | settings)


def starts_of(samples):
    """Where the stream ceases to be silent."""
    on = np.flatnonzero(samples)
    return on[np.diff(on, prepend=-1000) > 40]


def test_the_source_sends_a_turn_and_then_is_silent_for_the_relays():
    net = in_turns(slot_guard=1000)
    spacing = coop.Network(relays=0).timing.period
    period = 2 * (TURN * spacing + 2000)
    samples = block_rig.transmit(net, block_rig.random_bytes(net, TURN + 3))
    starts = starts_of(samples)
    wanted = [frame // TURN * period + frame % TURN * spacing for frame in range(TURN + 3)]
    assert list(starts - starts[0]) == wanted
    assert len(samples) == 2 * period


@given(st.integers(1, 12), st.integers(0, 900), st.integers(-60_000, 60_000))
def test_the_timing_counts_the_frames_that_a_list_of_starts_has(frames, guard, time):
    timing = in_turns(frames_per_turn=frames, slot_guard=guard).timing
    starts = [t * timing.period + k * timing.spacing for t in range(-40, 40) for k in range(frames)]
    assert [timing.start_of(frame) for frame in range(-40 * frames, 40 * frames)] == starts
    assert timing.frames_before(time) == np.searchsorted(starts, time) - 40 * frames


def test_a_turn_that_is_not_full_leaves_and_the_next_goes_on_at_its_place():
    net, top, sink = in_turns(), gr.top_block(), blocks.vector_sink_c()
    arrived, waiting = [], [b"0", b"1", b"2"]

    def payloads():
        while len(arrived) < 5:
            if len(arrived) == 3 and not later:
                later.extend([b"3", b"4"])
                waiting.extend(later)
            yield waiting.pop(0) if waiting else None

    later, source, receiver = [], coop.source(net), coop.destination(net)
    top.msg_connect(coop.payload_source(payloads(), live=True), "pdus", source, "pdus")
    top.connect(source, block_rig.steady_network(net), receiver)
    top.connect(source, sink)
    top.msg_connect(receiver, "pdus", coop.payload_sink(lambda p, _: arrived.append(p)), "pdus")
    block_rig.run(top)
    assert arrived == [b"0", b"1", b"2", b"3", b"4"]
    starts = starts_of(np.array(sink.data()))
    assert list((starts - starts[0]) % net.timing.period / net.timing.spacing) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "settings",
    [{}, {"access": "slotted", "relays": 3, "slot_guard": 300}, {"direct": True}],
    ids=str,
)
def test_every_frame_arrives_once_and_in_order(scheme, settings):
    if scheme == "ofdm-af":
        settings = {key: value for key, value in settings.items() if key != "relays"}
    net, top = in_turns(scheme, **settings), gr.top_block()
    payloads, receiver = block_rig.random_bytes(net, 2 * TURN + 3), coop.destination(net)
    air = block_rig.steady_network(net, 35)
    top.connect(block_rig.add_source(top, net, payloads), air, receiver)
    top.msg_connect(air, "reports", receiver, "reports")
    frames = block_rig.collect(top, receiver, "frames")
    block_rig.run(top)
    assert block_rig.payloads_of(frames) == payloads
    assert all(np.all(frame["active"]) for frame in frames)


def loosely_timed(net, frames, snr_db, missed=()):
    """Each relay's turns are early or late by several frames, and relay 1 misses some."""
    timing, random = net.timing, np.random.default_rng(5)
    air = np.zeros((frames // TURN + 2) * timing.period, complex)
    for relay in range(net.relays):
        sent = relayed_by(net, relay, frames)
        for turn in range(-(-frames // TURN)):
            first = turn * timing.period + timing.turnaround + relay * timing.slot
            train = sent[first:][: TURN * timing.spacing].copy()
            for frame in missed if relay == 1 else ():
                if frame // TURN == turn:
                    train[frame % TURN * timing.spacing :][: timing.spacing] = 0
            at = first + random.integers(-1, 2) * net.slot_guard * net.sps * 4 // 10
            air[at : at + len(train)] += link(train, len(train), 1j**relay, cfo=0.001 * relay)
    return with_noise(air, snr_db)


@pytest.mark.parametrize("scheme", ["dstbc", "df", "ofdm-df"])
def test_copies_are_paired_whatever_the_relays_timing(scheme):
    net, missed = in_turns(scheme, access="slotted", slot_guard=6000), {0, 1, 8, 13, 23}
    found = streams.receive(net, loosely_timed(net, 27, 30, missed), "frames")
    assert [(meta["sequence"], meta["crc_ok"]) for _, meta in found] == [
        (k, True) for k in range(27)
    ]
    assert [sum(meta["active"]) for _, meta in found] == [2 - (k in missed) for k in range(27)]


def test_copies_that_all_fail_alone_are_paired_and_combined():
    net = in_turns("df", access="slotted", slot_guard=6000)
    air = loosely_timed(net, 24, 7.5)
    # QPSK at 7.5 dB loses 999 of 1000 frames, and at 10.5 dB 28 %.
    alone = streams.receive(dataclasses.replace(net, frames_per_turn=1, slot_guard=0), air)
    found = [meta for _, meta in streams.receive(net, air, "frames") if all(meta["active"])]
    assert len(alone) <= 1
    assert len(found) == 24
    assert sum(meta["crc_ok"] for meta in found) >= 10


@pytest.mark.parametrize("access", ["simultaneous", "slotted"])
def test_lost_frames_are_counted_within_turns_and_across_them(tmp_path, access):
    net, lost = in_turns(access=access, slot_guard=500), {0, 1, 7, 8, 12, *range(16, 24)}
    air = sum(
        link(relayed_by(net, k, 30), 5 * net.timing.period, 0.3 * 0.5**k, cfo=0.002 * k)
        for k in range(2)
    )
    for frame in lost:
        for relay in range(2):
            first = net.timing.start_of(frame) + net._schedule.start_of(relay)
            air[first : first + net.timing.spacing] = 0
    net.save(tmp_path / "net.toml")
    recording = write_samples(tmp_path / "air.cf32", with_noise(air, 40))
    flags = ["--network", tmp_path / "net.toml", "--raw", "--out", tmp_path / "got", "--json"]
    said = gr_coop("rx", recording, *flags, expect=1).json
    assert (said["frames"], said["lost"], said["restarts"]) == (30 - len(lost), len(lost), 0)
    assert [cause["name"] for cause in said["causes"]] == ["dropouts"]


def test_a_relay_forwards_each_frame_a_turnaround_later():
    net = in_turns(slot_guard=700)
    sent, forwarded = (starts_of(s) for s in (sent_by_source(net, 11), relayed_by(net, 0, 11)))
    assert np.abs(forwarded - sent - net.timing.turnaround).max() <= 2


def test_a_sweep_counts_the_time_that_a_turn_saves():
    def point(frames):
        net = coop.Network(slot_guard=5000, frames_per_turn=frames)
        return coop.Sweep("ber", net, snr_db=[25], frames=32).run(workers=1).points[0]

    one, many = point(1), point(64)
    assert many["fer"] == one["fer"]
    assert many["goodput"] / one["goodput"] == pytest.approx(11108 / (2 * (586 + 5000 / 64)))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"frames_per_turn": 0}, "frames_per_turn must be from 1 to 1024"),
        ({"turnaround": 2000}, "at least 4688"),
        ({"turnaround": 20000, "pipelined": True}, "pipelined needs frames_per_turn = 1"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        in_turns(**settings)
