# SPDX-License-Identifier: GPL-3.0-or-later
"""The processes of a rig's nodes, here or over ssh. cli/io/control.py is their side."""

import collections
import contextlib
import json
import queue
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..._support.own_command import GR_COOP
from ..io.control import HEARTBEAT, PATIENCE, Message
from .rig_file import Node

_SSH = ("ssh", "-T", "-o", "BatchMode=yes", "-o", "ConnectTimeout=10", "--")
_WARNING = "gr_coop: warning: "
_STOPPING = 10.0  # seconds; a node ends itself sooner


def over_ssh(node: Node, arguments: Sequence[str]) -> list[str]:
    """ssh hands its words to the host's shell, so they are quoted."""
    return [*_SSH, str(node.host), shlex.join([node.command or "gr_coop", *arguments])]


class NodeProcess:
    """It runs for as long as its standard input stays open, and carries heartbeats."""

    def __init__(
        self,
        node: Node,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        inbox: "queue.Queue[tuple[NodeProcess, Message | None]]",
    ) -> None:
        self.node = node
        self.name = f"{node.name} on {node.host}" if node.host else node.name
        self.hello: Message | None = None
        self.status: Message = {}
        self.heard_at = time.monotonic()
        self.orders = 0
        self._inbox, self._writing = inbox, threading.Lock()
        self._complaints: collections.deque[str] = collections.deque(maxlen=20)
        command = over_ssh(node, arguments) if node.host else [*GR_COOP, *arguments]
        pipe = subprocess.PIPE
        # In a session of its own, so that Ctrl-C reaches only the rig, which stops it in order.
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=True
        )
        self.pid = self._process.pid
        self._listener = _started(self._read_complaints)
        _started(self._read_reports)
        _started(self._send_heartbeats)

    def _read_reports(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with contextlib.suppress(ValueError):  # a login script may print too
                    message = json.loads(line)
                    if isinstance(message, dict) and "event" in message:
                        self.heard_at = time.monotonic()
                        self._inbox.put((self, message))
        self._inbox.put((self, None))

    def _read_complaints(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in lines:
                text = line.decode(errors="replace").strip()
                if text.startswith(_WARNING):
                    warning = {"event": "warning", "text": text.removeprefix(_WARNING)}
                    self._inbox.put((self, warning))
                elif text:
                    self._complaints.append(text)

    def _write(self, line: str) -> bool:
        assert self._process.stdin
        try:
            with self._writing:
                self._process.stdin.write(f"{line}\n".encode())
                self._process.stdin.flush()
        except (OSError, ValueError):  # it has ended, or was told to
            return False
        return True

    def _send_heartbeats(self) -> None:
        while self._write(""):
            time.sleep(HEARTBEAT)

    def order(self, **what: Any) -> None:
        self.orders += 1
        self._write(json.dumps(what))

    @property
    def has_obeyed(self) -> bool:
        return bool(self.status.get("orders") == self.orders)

    def why_it_ended(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._listener.join(0.2)
        status, said = self._process.returncode, list(self._complaints)
        if any("unrecognized arguments" in line and "--controlled" in line for line in said):
            return f"{self.name} has an older release of gr-coop: install this one there"
        if status is not None and status < 0:
            return f"{self.name} was killed by {signal.Signals(-status).name}"
        if self.node.host and status == 127:
            return (
                f"{self.name}: the host's shell does not find gr_coop. Give its path as "
                f"command in {self.node.table}"
            )
        if self.node.host and status == 255 and self.hello:
            return f"{self.name} was killed, or its connection was lost"
        own = [line.removeprefix("gr_coop: ") for line in said if line.startswith("gr_coop")]
        return f"{self.name} has stopped: {(own or said or [f'exit status {status}'])[-1]}"

    def begin_to_stop(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._writing:
            self._process.stdin.close()

    def finish_stopping(self) -> None:
        """A node beyond a lost connection stops itself, for want of heartbeats."""
        is_lost = time.monotonic() > self.heard_at + PATIENCE
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if is_lost else _STOPPING)
        self._process.kill()
        self._process.wait()


def _started(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
