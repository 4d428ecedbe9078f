# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop soak: a long run of a real flowgraph, with relays coming and going."""

import argparse
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ..._support.machine import peak_resident_bytes
from ...blocks import destination, payload_sink, payload_source, relay_network, source
from ...network import Network
from ..flags.common_flags import add_receiver_flags, add_report_flags, number
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..io.session import Session
from ..reports.status import Status

_INDEX_BYTES = 4
_FRAMES_PER_SWITCH = 50
_CHANCE_ON = 0.75
_WARM_UP = 0.2  # of the run, in which buffers and queues may still grow
_ALLOWED_GROWTH_MB = 8  # over a million frames, a leak of 10 bytes a frame


def add_parser(subparsers: Any) -> None:
    summary = "check a long run for wrong payloads and for growing memory"
    parser = add_command(subparsers, "soak", summary, "gr_coop soak --frames 10000 --relays 4")
    add = parser.add_argument
    add(
        "--frames",
        type=int,
        default=1_000_000,
        metavar="N",
        help="frames to send (default: %(default)s)",
    )
    add("--snr", type=number, default=25.0, metavar="DB", help="the SNR of each hop (default: 25)")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="seeds the payloads, channels and switching (default: 0)",
    )
    add_network_flags(parser)
    add_receiver_flags(parser)
    add_report_flags(parser)
    parser.set_defaults(run=_run)


def _peak_memory_mb() -> float:
    return peak_resident_bytes() / 2**20


class Soak:
    """A payload is its number and a hash of that, so checking it needs no list of those sent."""

    def __init__(self, net: Network, frames: int, seed: int) -> None:
        if not 100 <= frames < 256**_INDEX_BYTES:
            raise ValueError(f"--frames must be from 100 to {256**_INDEX_BYTES - 1}, not {frames}")
        if net.payload_bytes < 2 * _INDEX_BYTES:
            raise ValueError(f"data_length is too short for payloads of {2 * _INDEX_BYTES} bytes")
        self._net, self._frames, self._seed = net, frames, seed
        self._warm_memory: float | None = None
        self._newest = -1
        self._sent = self._delivered = self._wrong = self._switches = 0

    def _payload(self, index: int) -> bytes:
        rest = hashlib.shake_128(f"{self._seed} {index}".encode())
        head = index.to_bytes(_INDEX_BYTES, "big")
        return head + rest.digest(self._net.payload_bytes - _INDEX_BYTES)

    def payloads(self, air: relay_network, session: Session) -> Iterator[bytes]:
        random = np.random.default_rng(self._seed)
        while self._sent < self._frames and not session.finishing:
            if self._sent % _FRAMES_PER_SWITCH == _FRAMES_PER_SWITCH - 1:
                air.set_enabled((random.random(self._net.relays) < _CHANCE_ON).tolist())
                self._switches += 1
            if self._sent == int(_WARM_UP * self._frames):
                self._warm_memory = _peak_memory_mb()
            self._sent += 1
            yield self._payload(self._sent - 1)

    def receive(self, payload: bytes, _metadata: object) -> None:
        """A repeat, or one out of order, counts as wrong too."""
        index = int.from_bytes(payload[:_INDEX_BYTES], "big")
        if self._newest < index and payload == self._payload(index):
            self._newest = index
            self._delivered += 1
        else:
            self._wrong += 1

    def status(self) -> Status:
        memory = _peak_memory_mb()
        return {
            "progress": self._sent / self._frames,
            "sent": self._sent,
            "delivered": self._delivered,
            "wrong": self._wrong,
            "switches": self._switches,
            "memory_mb": round(memory, 1),
            "memory_growth_mb": round(memory - (self._warm_memory or memory), 1),
        }

    def problem(self) -> str | None:
        growth = self.status()["memory_growth_mb"]
        if self._wrong:
            return f"{self._wrong} wrong payloads were delivered"
        if growth > _ALLOWED_GROWTH_MB:
            return f"memory grew by {growth} MB after the warm-up"
        if self._sent < self._frames:
            return f"stopped after {self._sent} of {self._frames} frames"
        if self._newest < max(0, self._frames - 20 * _FRAMES_PER_SWITCH):
            return f"none of the last {self._frames - 1 - self._newest} frames was delivered"
        return None


def _run(args: argparse.Namespace) -> int:
    net = network_from(args)
    soak = Soak(net, args.frames, args.seed)
    with Session(args, [], []) as session:
        air = relay_network(net, args.snr, seed=args.seed)
        feed, sender = payload_source(soak.payloads(air, session), live=False), source(net)
        receiver = destination(net, args.estimator, args.decoder, args.threads)
        sink = payload_sink(session.guarded(soak.receive))
        graph = gr.top_block()
        graph.msg_connect(feed, "pdus", sender, "pdus")
        graph.connect(sender, air, receiver)
        graph.msg_connect(receiver, "pdus", sink, "pdus")
        session.watch(soak.status)
        session.run(graph)
        status = session.last_status()
    text = (
        "{sent} frames in {elapsed:.0f} s, with {switches} draws of which relays are on the air\n"
        "{delivered} delivered, {wrong} wrong\n"
        "memory {memory_mb} MB, of which {memory_growth_mb} MB came after the warm-up"
    )
    return session.conclude(status, text.format_map(status), soak.problem())
