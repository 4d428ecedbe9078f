# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx and relay do with each frame for --test, --log and --controlled."""

import collections
import dataclasses
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ...blocks import destination, payload_sink
from ...network import Network
from ...pattern import Pattern, Run, Scorer, describe_counts
from ...radios import Device
from ...recordings import Rates
from ..reports.status import Status
from .control import Control, Message
from .frame_log import Row, link_keys, open_log, row_maker
from .hearing import connect_antennas
from .session import Session

_LINGERING = 0.5  # seconds, for a last frame that a busy source sends late
_QUIET_REPORTS = 3  # in a row, from which the decoder is taken to have nothing left
_NOISE_SNR = 0.5  # what noise seems to have when it passes for a link is less


def is_measured(total_snr: float, count: float, frames: int) -> bool:
    """Whether a link that showed in `count` of the frames was there, and not noise in its slot."""
    return total_snr > 0 and (total_snr > _NOISE_SNR * count or 2 * count > frames)


class FrameWatch:
    """Scores a destination's `frames` against the test pattern, and makes their rows."""

    def __init__(self, rates: Rates, net: Network | None = None, *, test: bool = False) -> None:
        """`net` is the one that decodes, if it is not the rates'."""
        self._net, self._rate = net or rates.net, rates.network_rate
        self._links = ["source"] if net and not net.relays else link_keys(self._net)
        self._row_of = row_maker(self._net, self._links, self._rate)
        self._on_row: Callable[[Row], None] | None = None
        self._lock = threading.Lock()
        self._earlier: Scorer | None = None
        self._stragglers = 0
        fits = test or Pattern.fits(self._net.payload_bytes)
        self.scorer = Scorer(self._net, any_data=not test) if fits else None
        self._snrs = np.zeros((2, 2, len(self._links)))  # by kind: sums, and their counts

    def log_to(self, session: Session, path: str | None, antennas: int = 1) -> None:
        if path is not None:
            floods = self._net._traits.floods
            self._on_row = open_log(session, path, self._links, antennas, floods).write

    def connect(self, session: Session, graph: Any, node: Any, start: int = 0) -> None:
        def add(payload: bytes, meta: dict[str, Any]) -> None:
            times = {key: start + meta[key] for key in ("offset", "began") if key in meta}
            self._add(payload, meta | times)

        graph.msg_connect(node, "frames", payload_sink(session.guarded(add)), "pdus")

    def _add(self, payload: bytes, meta: dict[str, Any]) -> None:
        with self._lock:
            placed = self.scorer.add(payload, meta) if self.scorer else None
            if placed:
                decibels = np.array([meta["snr_db"], meta["second_hop_snr_db"]])
                self._snrs[:, 0] += np.nan_to_num(10 ** (decibels / 10))
                self._snrs[:, 1] += np.isfinite(decibels)
            elif self._earlier and self._earlier.add(payload, meta):
                self._stragglers += 1
            if self._on_row:
                self._on_row(self._row_of(meta, placed))

    def counts(self, so_far: bool) -> Status:
        assert self.scorer
        with self._lock:
            return self.scorer.counts(so_far)

    def has_ended(self, device: Device) -> bool:
        """Whether the run's last frame has come, or the time for it has passed."""
        if not (self.scorer and self._rate and (score := self.scorer.score)):
            return False
        periods = math.ceil((score.run.frames - score.index) / self._net.frames_per_turn) + 1
        due = (score.offset + 1.01 * periods * self._net.timing.period) / self._rate
        return score.is_complete or device.seconds() > due + _LINGERING

    def serve(self, control: Control, session: Session, device: Device, node: Any) -> None:
        """Scores the runs that a rig announces."""
        history: collections.deque[tuple[int, float]] = collections.deque(maxlen=_QUIET_REPORTS)

        def report(row: Row) -> None:
            control.report("row", row=row)

        def obey(order: Message) -> None:
            if "expect" in order:
                with self._lock:
                    self._earlier = self.scorer if self.scorer and self.scorer.score else None
                    self.scorer = Scorer(self._net, Run(*order["expect"]))
                    self._snrs[:] = 0
                    self._on_row = report if order["rows"] else None

        def status() -> Message:
            score = self._score()
            is_idle = node.decoder.nmsgs(pmt.intern("bursts")) == 0
            if not is_idle or (history and history[-1][0] != score.get("found")):
                history.clear()
            heard = node.estimator.nitems_read(0) if device.seconds() else 0
            history.append((score.get("found", 0), heard / (self._rate or 1)))
            decoded = history[0][1] if len(history) == _QUIET_REPORTS else 0
            times = {"seconds": device.seconds(), "decoded_seconds": decoded, "rate": self._rate}
            return {"score": score} | times

        control.serve(session, {"rx_gain": device}, obey, status)

    def _score(self) -> Message:
        with self._lock:
            if not (self.scorer and (score := self.scorer.score)):
                return {"found": 0}
            snrs = {
                f"{link}_{name}": 10 * math.log10(total / count)
                for name, kind in zip(("snr_db", "second_hop_snr_db"), self._snrs, strict=True)
                for link, total, count in zip(self._links, *kind, strict=True)
                if is_measured(total, count, score.found)
            }
            return dataclasses.asdict(score) | {
                "complete": score.is_complete,
                "stragglers": self._stragglers,
                "snrs": snrs,
            }


class PatternDelivery:
    """For --test, in place of an output. With `device`, the session ends when the run has."""

    complete = False
    bytes = 0

    def __init__(self, session: Session, watch: FrameWatch, device: Device | None) -> None:
        def status() -> Status:
            if device and watch.has_ended(device):
                session.finish()
            return {"test": watch.counts(so_far=True)}

        self._watch, self._session = watch, session
        session.watch(status)

    def add(self, payload: object) -> None:
        """The watch sees every frame, the failed ones too."""

    def finish(self, session: Session, lost: int) -> str | None:
        """Lost frames are what a test measures, and no problem."""
        return None if self._counts()["frames"] else "no frame of the test pattern was found"

    def _counts(self) -> Status:
        """After Ctrl-C, the frames that were still to come are not lost."""
        return self._watch.counts(so_far=self._session.interrupted)

    def conclusion(self) -> Status:
        counts = self._counts()
        return {"test": counts, "ber": counts["ber"], "fer": counts["fer"], "lost": counts["lost"]}

    def summary(self) -> str:
        return describe_counts(self._counts())


class SourceLog:
    """--log at a relay. It may forward without decoding, so a decoder runs beside it."""

    def __init__(self, session: Session, path: str, rates: Rates, antennas: int = 1) -> None:
        net = rates.net._source_alone
        self._session, self._watch = session, FrameWatch(rates, net)
        self._node = destination(net, antennas=antennas)
        self._watch.log_to(session, path, antennas)

    def listen(self, graph: Any, streams: list[Any], start: int) -> None:
        """A slotted relay has a flowgraph for each slot, which begins at sample `start`."""
        connect_antennas(graph, streams, self._node)
        self._watch.connect(self._session, graph, self._node, start)
