# SPDX-License-Identifier: GPL-3.0-or-later
"""A rig on the air: starts its nodes in order, measures points, and stops them all."""

import contextlib
import dataclasses
import math
import queue
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ...network import Network
from ..io.control import PATIENCE, Message, release
from .axes import GAINS
from .processes import NodeProcess
from .rig_file import Node, Rig

FAULTS = {
    "source": ("underflows", "clipped_out"),
    "relay": (
        *("late", "untriggered", "unplaced"),
        *("underflows", "overflows", "clipped", "clipped_out"),
    ),
    "destination": ("hurried", "overflows", "clipped"),
}
_OPENING = 120.0  # seconds. A USRP may first load its FPGA.
_STALLED = 60.0  # seconds in which a radio's time stands still
_LISTENING = 0.05  # seconds of samples, from which a receiver has learnt its noise
_HELD_SYMBOLS = 8192  # by the filters and finders between a source and a decoder
_SPARE = 0.1  # seconds, for the receiving radios' own queues
_POLL = 0.05


@dataclasses.dataclass(frozen=True)
class Measurement:
    """What the nodes reported of one point, in values that JSON holds."""

    score: dict[str, Any]  # the destination's
    seconds: float  # that the source took for the frames, by its sample clock
    nodes: dict[str, dict[str, Any]]  # by key: faults, gains, and a relay's counts and SNR
    rehearsed: bool


class RunningRig(contextlib.ExitStack):
    """Any method raises RuntimeError as soon as a node has ended, or has fallen silent."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn
        self._inbox: queue.Queue[tuple[NodeProcess, Message | None]] = queue.Queue()
        self._processes: list[NodeProcess] = []
        self._on_message: Callable[[NodeProcess, Message], None] = lambda *_: None
        self._runs = 0
        self.callback(self._stop)

    def start(self, rig: Rig, environment: Mapping[str, str], local: bool) -> None:
        """Receivers open first, so that nothing is sent before all listen."""
        for node in rig.nodes_on:
            placed = dataclasses.replace(node, host=None) if local else node
            arguments = [*rig.arguments(node), "--controlled", "--quiet"]
            self._processes.append(NodeProcess(placed, arguments, environment, self._inbox))
        self._source, *relays, self._destination = self._processes
        self._wait_for(self._processes, lambda one: one.hello is not None, "answer")
        self._compare_releases()
        network = rig.stated_network().to_dict()
        for group in ([self._destination, *relays], [self._source]):
            for process in group:
                process.order(network=network)
            self._wait_for(group, lambda one: one.status.get("seconds", 0) > _LISTENING, "start")

    def _compare_releases(self) -> None:
        hellos = {process: process.hello or {} for process in self._processes}
        for process, hello in hellos.items():
            if hello.get("release") != release():
                raise ValueError(
                    f"{process.name} has gr-coop {hello.get('release')}, and this host has "
                    f"{release()}: install the same on both"
                )
        virtual = [process.name for process, hello in hellos.items() if hello["rehearsed"]]
        if 0 < len(virtual) < len(hellos):
            raise ValueError(f"only {', '.join(virtual)} would use a virtual air (GR_COOP_AIR)")
        self.rehearsed = bool(virtual)

    def check_gains(self, rigs: Sequence[Rig]) -> None:
        """Before the first frame, so that a run does not end at a gain that a radio lacks."""
        for process in self._processes:
            wanted = {tuple(_gains(process.node, rig).items()) for rig in rigs}
            process.order(check=[dict(gains) for gains in wanted])
        self._wait_for(self._processes, lambda one: one.has_obeyed, "answer")

    def measure(
        self,
        rig: Rig,
        net: Network,
        frames: int,
        on_row: Callable[[dict[str, Any]], None] | None,
        on_progress: Callable[[int], None],
    ) -> Measurement:
        """Ends with an answer from every node, so all were alive for the whole point."""
        self._runs += 1
        run = [frames, self._runs]
        source, destination = self._source, self._destination
        for process in self._processes:
            expect = {"expect": run, "rows": bool(on_row)} if process is destination else {}
            process.order(gains=_gains(process.node, rig), **expect)
        self._wait_for(self._processes, lambda one: one.has_obeyed, "answer")
        before = {process: process.status for process in self._processes}
        snrs: dict[NodeProcess, list[float | None]] = {process: [] for process in self._processes}

        def on_message(process: NodeProcess, message: Message) -> None:
            if message["event"] == "row" and on_row:
                on_row(message["row"])
            elif message["event"] == "status" and process is source:
                on_progress(message["run"]["sent"] if message["run"]["number"] == run[1] else 0)
            elif message.get("heard", 0) > process.status.get("heard", 0):
                snrs[process].append((message["source"] or {}).get("snr_db"))

        self._on_message = on_message
        source.order(send=run)
        self._wait_on_air(source, lambda: source.has_obeyed and source.status["run"]["done"])
        self._wait_for_the_last_frame(net)
        self._ask_all()
        self._on_message = lambda *_: None
        if destination.status["score"]["stragglers"]:
            raise RuntimeError(
                "frames arrived after their point had ended, so they were counted as lost: the "
                "radios hold samples for longer than their kind should. Run again with --restart"
            )
        nodes = {p.node.key: _counts(p, before[p], snrs[p]) for p in self._processes}
        seconds = source.status["run"]["seconds"]
        return Measurement(destination.status["score"], seconds, nodes, self.rehearsed)

    def _ask_all(self) -> None:
        for process in self._processes:
            process.order()
        self._wait_for(self._processes, lambda one: one.has_obeyed, "answer")

    def _wait_for_the_last_frame(self, net: Network) -> None:
        """Or for the time, by the destination's radio, by which it would have been decoded."""
        destination, timing = self._destination, net.timing
        self._ask_all()
        rate = destination.status["rate"]
        samples = timing.turnaround + 2 * (net.relays * timing.slot + timing.burst)
        spare = _HELD_SYMBOLS * net.sps / rate + _SPARE
        due = destination.status["seconds"] + samples / rate + self._source.status["queue_seconds"]

        def is_over() -> bool:
            score = destination.status["score"]
            # A busy destination is behind its radio, so the frames that it finds tell more.
            latest = max(due, _end_of_run(score, net) / rate) + spare
            return bool(score["complete"] or destination.status["decoded_seconds"] > latest)

        self._wait_on_air(destination, is_over)

    def _wait_on_air(self, process: NodeProcess, is_done: Callable[[], bool]) -> None:
        seconds, moved_at = process.status["seconds"], time.monotonic()
        while not is_done():
            self._take_message()
            if process.status["seconds"] > seconds:
                seconds, moved_at = process.status["seconds"], time.monotonic()
            elif time.monotonic() > moved_at + _STALLED:
                raise RuntimeError(
                    f"the radio of {process.name} has stood still for {_STALLED:g} s"
                )

    def _wait_for(
        self, group: Iterable[NodeProcess], is_done: Callable[[NodeProcess], bool], verb: str
    ) -> None:
        deadline = time.monotonic() + _OPENING
        for process in group:
            while not is_done(process):
                if time.monotonic() > deadline:
                    raise RuntimeError(f"{process.name} did not {verb} in {_OPENING:g} s")
                self._take_message()

    def _take_message(self) -> None:
        for process in self._processes:
            if process.status and time.monotonic() > process.heard_at + PATIENCE:
                raise RuntimeError(f"{process.name} has not answered for {PATIENCE:g} s")
        try:
            process, message = self._inbox.get(timeout=_POLL)
        except queue.Empty:
            return
        if message is None:
            raise RuntimeError(process.why_it_ended())
        self._on_message(process, message)
        if message["event"] == "hello":
            process.hello = message
        elif message["event"] == "status":
            process.status = message
        elif message["event"] == "warning":
            self._warn(f"{process.name}: {message['text']}")

    def _stop(self) -> None:
        for process in self._processes:  # the source is first
            process.begin_to_stop()
        for process in self._processes:
            process.finish_stopping()


def _end_of_run(score: Message, net: Network) -> int:
    """The sample by which a run's last frame is due, going by the last one that was found."""
    timing, left = net.timing, score["run"][0] - 1 - score["index"]
    between_turns = timing.period - timing.frames * timing.spacing
    wait = left * timing.spacing + math.ceil(left / timing.frames) * between_turns
    return int(score["offset"] + wait) if score["found"] else 0


def _gains(node: Node, rig: Rig) -> dict[str, float]:
    flags = next(one.flags for one in rig.nodes if one.key == node.key)
    return {name: flags[name] for name in GAINS if name in flags}


def _counts(process: NodeProcess, before: Message, snrs: list[float | None]) -> dict[str, Any]:
    role, now = process.node.role, process.status
    names = [*FAULTS[role], *(("heard", "forwarded", "silent_turns") if role == "relay" else ())]
    counts = {name: now[name] - before.get(name, 0) for name in names if now.get(name) is not None}
    known = [snr_db for snr_db in snrs if snr_db is not None]
    return counts | ({"source_snr_db": statistics.median(known)} if known else {})
