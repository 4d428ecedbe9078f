# SPDX-License-Identifier: GPL-3.0-or-later
"""Every datagram is sent or counted, and the largest crosses an idle link."""

import re
import signal
import socket
import struct
import sys

import pytest
from gnuradio.coop.link.protocol import Protocol
from support import namespaces
from support.command_line import ended, started, wait_for
from support.lossy_link import TIMING
from support.namespaces import ADDRESSES, SimulatedLink

LARGEST = 65_507
FLOOD = 20_000  # short datagrams; more than a socket holds

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts its drops")


def fragments(version, identification, mtu):
    """Of the largest datagram, by RFC 791 and RFC 8200."""
    total, step = LARGEST + 8, (mtu - (20 if version == 4 else 48)) // 8 * 8
    for offset in range(0, total, step):
        size, more = min(step, total - offset), offset + step < total
        if version == 4:
            fields = (0x45, 20 + size, identification, more << 13 | offset // 8)
            yield struct.pack(">BxHHH12x", *fields) + bytes(size)
        else:
            fields = (0x60, 8 + size, 44, offset | more, identification)
            yield struct.pack(">B3xHB33x2xHI", *fields) + bytes(size)


@pytest.mark.parametrize(("version", "mtu"), [(4, 1500), (4, 68), (6, 1280)])
def test_a_queue_takes_one_whole_datagram_and_stays_bounded(version, mtu):
    end = Protocol(TIMING, 200)
    assert all(end.offer(each) for each in fragments(version, 1, mtu))
    assert not end.offer(bytes(1))
    assert not any(end.offer(each) for each in fragments(version, 2, mtu))
    assert not all(end.offer(each) for _ in range(2) for each in fragments(version, 1, mtu))


def summary_after_a_flood(*words):
    with started(*words, "--json") as node, socket.socket(type=socket.SOCK_DGRAM) as sender:
        port = int(re.search(rb"port (\d+)", node.stderr.readline())[1])
        node.send_signal(signal.SIGSTOP)
        for _ in range(FLOOD):
            sender.sendto(b"ping", ("127.0.0.1", port))
        node.send_signal(signal.SIGCONT)
        node.send_signal(signal.SIGTERM)
        return ended(node, None).json


@pytest.mark.parametrize(("flags", "taken"), [([], "frames"), (["--packets"], "packets")])
def test_tx_counts_a_flood(tmp_path, flags, taken):
    summary = summary_after_a_flood("tx", "udp:0", "--out", tmp_path / "sent.cs8", *flags)
    assert summary[taken] + summary["dropped"] == FLOOD
    assert summary["dropped_by_kernel"] > 0


def test_a_link_counts_a_flood():
    end = summary_after_a_flood("link", "--simulate", "--udp", "0,0")["ends"][0]
    assert end["packets_sent"] + end["dropped"] == FLOOD
    assert end["dropped_by_kernel"] > 0


def test_through_devices_in_other_namespaces():
    if reason := namespaces.why_not():
        pytest.skip(reason)
    send = "import socket; s = socket.socket(type=socket.SOCK_DGRAM)\n"
    send += f"for _ in range(2000): s.sendto(b'ping', ({ADDRESSES[1]!r}, 9))"
    with SimulatedLink("--snr", 40, "--fading", "fixed", "--symbol-rate", "2M") as link:
        wait_for(lambda: link.status()["ends"][0]["connected"])
        assert link.sides[0].ping_in_turn(ADDRESSES[1], 1, "-s", LARGEST) == [True]
        before = link.status()["elapsed"]
        wait_for(lambda: link.status()["elapsed"] > before)
        taken = link.status()["ends"][0]["packets_sent"]
        link.process.send_signal(signal.SIGSTOP)
        link.sides[0].run(sys.executable, "-c", send)
        link.process.send_signal(signal.SIGCONT)
        end = link.stop()["ends"][0]
    assert end["packets_sent"] - taken + end["dropped"] == 2000
    assert end["dropped_by_kernel"] > 0
