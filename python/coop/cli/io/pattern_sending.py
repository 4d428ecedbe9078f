# SPDX-License-Identifier: GPL-3.0-or-later
"""tx --test: the test pattern, once, or as often as a rig orders it."""

import argparse
import contextlib
import queue
from collections.abc import Iterator
from typing import Any

from ...blocks import payload_sink
from ...network import Network
from ...pattern import Pattern, Run
from ...radios import Device
from .control import Control, Message
from .sending import Sending
from .session import Session

DEFAULT_FRAMES = 1000
_PATIENCE = 0.02  # seconds to wait for an order before the flowgraph may stop


def add_pattern_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--test", action="store_true", help="send the test pattern in place of FILE")
    add(
        "--frames",
        type=int,
        metavar="N",
        help=f"frames of the test pattern to send (default: {DEFAULT_FRAMES})",
    )


def pattern_sending(net: Network, args: argparse.Namespace) -> Sending:
    if args.input is not None or args.raw or args.packets or args.repair is not None:
        raise ValueError("--test sends its own payloads: it takes no FILE, --raw or --repair")
    if args.controlled:
        return OrderedSending(net)
    return _OneRun(net, DEFAULT_FRAMES if args.frames is None else args.frames)


class _OneRun(Sending):
    def __init__(self, net: Network, frames: int) -> None:
        super().__init__()
        self._run = Pattern(net.payload_bytes).payloads(Run(frames))
        self.total, self.bytes = frames, frames * net.payload_bytes

    def _payloads(self, session: Session) -> Iterator[bytes]:
        return self._run


class OrderedSending(Sending):
    """Between runs the source sends zeros, so that its radio keeps streaming."""

    def __init__(self, net: Network) -> None:
        super().__init__()
        self._pattern, self._timing = Pattern(net.payload_bytes), net.timing
        self._runs: queue.SimpleQueue[Run] = queue.SimpleQueue()
        self._run = Run(0)
        self._sent = self._first = self._last = 0  # frames, and their offsets in the stream

    def _payloads(self, session: Session) -> Iterator[bytes | None]:
        while True:
            with contextlib.suppress(queue.Empty):
                yield from self._pattern.payloads(self._runs.get(timeout=_PATIENCE))
            yield None

    def serve(
        self, control: Control, session: Session, graph: Any, source: Any, device: Device
    ) -> None:
        rate = device.rates.network_rate or 1

        def note(_payload: bytes, meta: dict[str, Any]) -> None:
            self._first = self._first if self._sent else meta["offset"]
            self._last = meta["offset"]
            self._sent += 1

        def obey(order: Message) -> None:
            if "send" in order:
                self._run, self._sent = Run(*order["send"]), 0
                self._runs.put(self._run)

        def status() -> Message:
            timing = self._timing
            has_left = device.seconds() > (self._last + timing.spacing) / rate
            done = self._sent == self._run.frames and has_left
            # Each place from the first frame to the last takes its share of a period.
            first, last = (
                timing.frames_before(at - timing.origin) for at in (self._first, self._last)
            )
            seconds = (last + 1 - first) * timing.period / timing.frames / rate
            run = {"number": self._run.number, "sent": self._sent, "done": done, "seconds": seconds}
            return {"run": run, "seconds": device.seconds(), "queue_seconds": device.queue_seconds}

        graph.msg_connect(source, "sent", payload_sink(note), "pdus")
        control.serve(session, {"tx_gain": device}, obey, status)
