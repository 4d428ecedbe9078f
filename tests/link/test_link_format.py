# SPDX-License-Identifier: GPL-3.0-or-later
"""The format of docs/link-protocol.md, its parsers under bad input, and packets one way."""

import random

import pytest
from gnuradio.coop.link import wire
from gnuradio.coop.link.one_way import Joiner, Splitter
from gnuradio.coop.link.pieces import PacketQueue, Reassembly
from hypothesis import given, settings
from hypothesis import strategies as st
from support import fuzz_link

# Written from the manual's tables. Never change these: they are version 1.
ONE_WAY = bytes.fromhex("c1 01020304 00000009  4002 6162  c000  8001 63")
TWO_WAY = bytes.fromhex("d1 0a0b0c 010203 c5 0102 03 fffe 0000000000000006  c002 6869")
sizes = st.lists(st.integers(0, 300), max_size=20)


def split(splitter, packets):
    return [frame for packet in packets for frame in splitter.add(packet)] + splitter.flush()


def test_version_1_reads_and_writes_as_documented():
    pieces = ((False, True, b"ab"), (True, True, b""), (True, False, b"c"))
    one = wire.OneWayFrame(0x01020304, 9, pieces)
    two = wire.TwoWayFrame(0x0A0B0C, 0x010203, True, 5, 258, 3, 65534, 6, ((True, True, b"hi"),))
    assert (wire.parse_one_way(ONE_WAY), wire.pack_one_way(one)) == (one, ONE_WAY)
    assert (wire.parse_two_way(TWO_WAY), wire.pack_two_way(two)) == (two, TWO_WAY)


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "not from an end"),
        (ONE_WAY, "not from an end"),
        (b"\xd2" + TWO_WAY[1:], "link format 2"),
        (TWO_WAY[:20], "within its header"),
        (TWO_WAY[:-1], "past its frame's end"),
        (TWO_WAY + b"\xc0", "past its frame's end"),
        (TWO_WAY + b"\x40\x00", "in the middle"),
        (TWO_WAY[:21], "data flag"),
        (TWO_WAY[:10] + b"\x40" + TWO_WAY[11:], "window"),
        (b"\xd1\0\0\0" + TWO_WAY[4:], "sender"),
    ],
)
def test_a_bad_frame_is_refused_with_a_reason(payload, reason):
    with pytest.raises(ValueError, match=reason):
        wire.parse_two_way(payload)


def test_the_fuzzers_seeds_reach_both_receivers():
    assert list(map(fuzz_link.check, fuzz_link.seeds())) == [[b"short", bytes(120)], [b"a", b"bc"]]


@settings(max_examples=200)
@given(st.integers(0, 1), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), max_size=4))
def test_damaged_frames_break_nothing(which, changes):
    data = bytearray(fuzz_link.seeds()[which] * 2)
    for place, value in changes:
        data[place % len(data)] = value
    fuzz_link.check(bytes(data))


def test_reassembly_forgets_a_packet_that_never_ends():
    reassembly = Reassembly()
    reassembly.add(((True, False, bytes(8000)),))
    for _ in range(20):
        assert reassembly.add(((False, False, bytes(8000)),)) == []
        assert len(reassembly._begun or b"") <= 65536
    assert reassembly.add(((False, True, b"end"), (True, True, b"next"))) == [b"next"]


@given(sizes, st.integers(3, 100), st.integers(0, 3))
def test_a_queue_knows_how_many_frames_it_fills(sizes, room, already):
    queue = PacketQueue(room)
    for size in sizes:
        queue.add(bytes(size))
    for _ in range(already):
        queue.cut()
    foreseen, capped = queue.frames(10**6), queue.frames(2)
    assert foreseen == len(list(iter(queue.cut, ())))
    assert (capped, queue.bytes) == (min(foreseen, 2), 0)


@given(sizes, st.integers(12, 120), st.randoms(use_true_random=False))
def test_one_way_a_packet_arrives_once_exactly_if_all_its_frames_do(sizes, payload_bytes, chance):
    packets = [bytes([number]) * (size + 1) for number, size in enumerate(sizes)]
    frames = split(Splitter(payload_bytes, seed=1), packets)
    assert all(payload_bytes - 2 <= len(frame) <= payload_bytes for frame in frames[:-1])
    joiner, got, heard, hit = Joiner(), [], [], set()
    for frame in frames:
        if chance.random() < 0.1:
            hit |= {piece.data[0] for piece in wire.parse_one_way(frame).pieces}
        else:
            heard.append(frame)
            got += joiner.add(frame) + joiner.add(chance.choice(heard))
    assert got == [packet for packet in packets if packet[0] not in hit]


def test_a_restarted_splitter_does_not_finish_the_last_ones_packet():
    old, new = (split(Splitter(92), [random.Random(n).randbytes(150)]) for n in (0, 1))
    joiner = Joiner()
    assert joiner.add(old[0]) + joiner.add(new[1]) == []
    assert joiner.add(old[1]) == [random.Random(0).randbytes(150)]
