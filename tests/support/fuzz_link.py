# SPDX-License-Identifier: GPL-3.0-or-later
"""Any payloads into the link layer's parsers and state machines. scripts/fuzz runs it.

An input is a run of payloads, each after a byte with its length. `check` raises unless each is
refused or read consistently, and what the receivers hold stays within its bounds.
"""

import contextlib

from gnuradio.coop.link import wire
from gnuradio.coop.link.one_way import Joiner, Splitter
from gnuradio.coop.link.protocol import Protocol
from support.fuzzing import fuzz
from support.lossy_link import TIMING

PAYLOAD_BYTES = 60
FORMATS = ((wire.parse_one_way, wire.pack_one_way), (wire.parse_two_way, wire.pack_two_way))


def payloads_in(data):
    while data:
        yield data[1 : 1 + data[0]]
        data = data[1 + data[0] :]


def new_end():
    """Always with the same session number, which the seeds name."""
    end = Protocol(TIMING, PAYLOAD_BYTES, tries=2, seed=0)
    end.offer(bytes(4000))
    return end


def check(data):
    """Returns the packets that came out."""
    joiner, end, packets, now = Joiner(), new_end(), [], 0
    for payload in payloads_in(data):
        for parse, pack in FORMATS:
            try:
                frame = parse(payload)
            except ValueError:
                continue
            assert pack(frame) == payload
        with contextlib.suppress(ValueError):
            packets += joiner.add(payload)
        end.receive(now, payload)
        packets += end.take_packets()
        now += 80 * TIMING.period
        until = now + 30 * TIMING.period
        while sent := end.poll(now, now, until):
            assert len(sent[1]) <= PAYLOAD_BYTES
            wire.parse_two_way(sent[1])
        now = until + TIMING.period
        assert len(end._receiving._frames) < wire.WINDOW
        assert len(end._sending.unacknowledged) <= wire.WINDOW
        assert len(joiner._sessions) <= 8
    assert sum(map(len, packets)) <= len(data)
    return packets


def seeds():
    splitter = Splitter(PAYLOAD_BYTES, seed=0)
    one_way = [*splitter.add(b"short"), *splitter.add(bytes(120)), *splitter.flush()]
    ours = wire.parse_two_way(new_end().poll(0, 0, 1)[1]).sender
    pieces = [(wire.Piece(True, True, b"a"), wire.Piece(True, False, b"b")), ((False, True, b"c"),)]
    two_way = [
        wire.pack_two_way(wire.TwoWayFrame(7, ours, True, 0, number, number, 0, 2, pieces[number]))
        for number in (1, 0)
    ]
    return [b"".join(bytes([len(one)]) + one for one in run) for run in (one_way, two_way)]


if __name__ == "__main__":
    fuzz({"link": lambda _, data: check(data)}, {"link": seeds()}, ("link",))
