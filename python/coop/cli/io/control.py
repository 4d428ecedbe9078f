# SPDX-License-Identifier: GPL-3.0-or-later
"""A node under `gr_coop rig`: orders on standard input, reports on standard output.

Each is a line of JSON, and an empty line is a heartbeat. A node first says hello, and opens its
radio only when the first order has come. It stops when its input ends or falls silent, so that
nothing transmits without a rig that watches it.
"""

import argparse
import contextlib
import functools
import hashlib
import json
import os
import queue
import select
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._install.built_with import VERSION
from ..._support.rehearsal import is_rehearsed
from ...network import Network
from ...radios import Device
from ..reports.status import as_json
from .session import Session

HEARTBEAT = 0.25  # seconds
PATIENCE = 5.0  # without a word from the other side
_STATUS_INTERVAL = 0.05
_LAST_RESORT = 8.0  # after which a node that was told to stop ends its process

Message = dict[str, Any]


@functools.cache
def release() -> str:
    """The version, and a digest of the package's sources, which tells commits apart."""
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        if path.name != "built_with.py":
            digest.update(path.read_bytes())
    return f"{VERSION} ({digest.hexdigest()[:8]})"


def add_control_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--controlled", action="store_true", help="take orders from 'gr_coop rig', which sets this"
    )


def control_of(args: argparse.Namespace) -> "Control | None":
    """With --controlled, waits for leave to open the radio."""
    return Control(args) if args.controlled else None


class Control:
    def __init__(self, args: argparse.Namespace) -> None:
        if args.radio is None or not getattr(args, "test", True):
            raise ValueError("--controlled needs --radio, and at tx and rx also --test")
        self._output = sys.stdout
        self._orders: queue.Queue[Message | None] = queue.Queue()
        self._reports: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._is_over = threading.Event()
        self._send({"event": "hello", "release": release(), "rehearsed": is_rehearsed()})
        threading.Thread(target=self._read_orders, daemon=True).start()
        if (first := self._orders.get()) is None:
            raise RuntimeError("the rig has ended")
        self._obeyed = 1
        # As a file, since no flag holds a training of the user's own.
        self._folder = tempfile.TemporaryDirectory(prefix="gr_coop_node_")
        args.network = os.path.join(self._folder.name, "network.toml")
        Network.from_dict(first["network"]).save(args.network)

    def _read_orders(self) -> None:
        pending = b""
        with contextlib.suppress(OSError, ValueError):
            while select.select([0], [], [], PATIENCE)[0] and (data := os.read(0, 1 << 16)):
                *lines, pending = (pending + data).split(b"\n")
                for line in filter(None, lines):
                    self._orders.put(json.loads(line))
        self._orders.put(None)
        last_resort = threading.Timer(_LAST_RESORT, os._exit, [1])
        last_resort.daemon = True
        last_resort.start()

    def _send(self, message: Message) -> None:
        self._output.write(as_json(message) + "\n")
        self._output.flush()

    def report(self, event: str, **what: Any) -> None:
        """Safe from any thread. It leaves before the next status."""
        self._reports.put({"event": event, **what})

    def serve(
        self,
        session: Session,
        devices: Mapping[str, Device],
        obey: Callable[[Message], None],
        status: Callable[[], Message],
    ) -> None:
        """`devices` are by the name of their gain. `obey` sees each order, after its gains.

        `status` adds to the session's, and has the `seconds` for which the radio has streamed.
        """

        def carry_out(order: Message) -> None:
            for gains in order.get("check", ()):
                for name, gain in gains.items():
                    devices[name].require_gain(gain)
            for name, gain in order.get("gains", {}).items():
                devices[name].set_gain(gain)
            obey(order)

        def work() -> None:
            self._loop(carry_out, lambda: session.status() | status())
            session.finish()

        thread = threading.Thread(target=session.guarded(work), daemon=True)
        thread.start()
        session.callback(thread.join, 1)
        session.callback(self._is_over.set)

    def _loop(self, carry_out: Callable[[Message], None], state: Callable[[], Message]) -> None:
        while not self._is_over.is_set():
            with contextlib.suppress(queue.Empty):
                if (order := self._orders.get(timeout=_STATUS_INTERVAL)) is None:
                    return
                carry_out(order)
                self._obeyed += 1
            status = state() | {"event": "status", "orders": self._obeyed}
            while not self._reports.empty():
                self._send(self._reports.get())
            self._send(status)
