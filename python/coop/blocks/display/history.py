# SPDX-License-Identifier: GPL-3.0-or-later
"""What a monitor remembers of a link. All of it ages by the clock, so silence shows."""

import collections
import math
import statistics
import threading
import time
from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Interference
from ...diagnosis import Evidence, Finding, diagnose, snrs_db, stands_out
from ...network import Network
from ..truth import Link, TruthBook, estimated_links

SPAN = 20.0  # seconds that the plots over time cover
_RATE_WINDOW = 2.0  # seconds over which rates are averaged, or four frames if that is longer
_SILENT_FRAMES = 2.5  # intervals between frames; one may be lost without the link being down
_USUAL_SYMBOL_RATE = 250e3  # Hz. It gives that interval until two frames have shown it.
_MOST_FRAMES = 8192
_MOST_SYMBOLS = 1500
_DIAGNOSED_BURSTS = 32
_TROUBLING_FER = 0.25  # fading alone fails a few frames in a hundred
_ESTIMATE_INTERVAL = 0.04  # seconds; more estimates than this could not be told apart

_Message = dict[str, Any]
State = Literal["waiting", "up", "failing", "silent"]


class Reading(NamedTuple):
    """The link at one time. A rate is NaN if there was nothing to count."""

    time: float
    state: State
    quiet: float  # seconds since the last burst, or since the start
    goodput: float  # bit/s
    fer: float
    ber: float
    snrs_db: tuple[tuple[str, float | None], ...] = ()  # by link; None if it is off
    antenna_snrs_db: tuple[float, ...] = ()  # of the last burst; none with one antenna
    jammer: Interference | None = None


class Estimates(NamedTuple):
    time: float
    found: list[Link | None]
    pairs: list[tuple[Link, Link] | None]  # true and estimated


class _Frame(NamedTuple):
    time: float
    good: bool
    bits: int


class History:
    """Written by the block's thread, and read by Qt's."""

    def __init__(
        self, net: Network, timeout: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.net, self._timeout, self.clock = net, timeout, clock
        self.has_truth = False
        self.totals: _Message | None = None  # the error counter's latest
        self._usual_interval = net.timing.period / (_USUAL_SYMBOL_RATE * net.sps)
        self._intervals = collections.deque[float](maxlen=5)  # between good frames
        self._links_heard = [(-math.inf, math.nan)] * len(net._link_names)  # when, and SNR
        self._lock = threading.Lock()
        self._book = TruthBook(net)
        self._start = clock()
        self._heard = self._passed = -math.inf
        self._latest: _Message = {}
        self._burst: _Message = {}
        self._recent = collections.deque[_Message](maxlen=_DIAGNOSED_BURSTS)
        self._frames = collections.deque[_Frame](maxlen=_MOST_FRAMES)
        self._counts = collections.deque[tuple[float, _Message]](maxlen=_MOST_FRAMES)
        self._symbols = collections.deque[tuple[float, NDArray[np.complex64]]](maxlen=8)
        self._estimates = collections.deque[Estimates](maxlen=round(SPAN / _ESTIMATE_INTERVAL))

    def add(self, message: _Message) -> None:
        with self._lock:
            now = self.clock()
            if "crc_ok" in message:
                if message["data"].dtype == np.uint8:
                    self._add_frame(now, message)
                elif message["data"].dtype.kind == "c" and stands_out(message):
                    self._symbols.append((now, message["data"][:_MOST_SYMBOLS]))
            elif "response" in message:
                self._burst = message
            elif "bit_errors" in message:
                self.totals = message
                self._counts.append((now, message))
            elif "relay" in message:
                self.has_truth |= "hop" in message
                self._book.add(message)

    def _add_frame(self, now: float, frame: _Message) -> None:
        if not stands_out(frame):
            return
        if now - self._heard > self._patience():
            self._recent.clear()
        self._recent.append(frame)
        self._heard, self._latest = now, frame
        if frame["crc_ok"]:
            if math.isfinite(self._passed):
                self._intervals.append(now - self._passed)
            self._passed = now
        # A failed burst may credit a relay with noise, so good frames come first.
        if frame["crc_ok"] or now - self._passed > self._patience():
            snrs = snrs_db(frame)
            for link in np.flatnonzero(frame["active"]):
                self._links_heard[link] = now, float(snrs[link])
        self._frames.append(_Frame(now, frame["crc_ok"], 8 * len(frame["data"])))
        if not self._estimates or now - self._estimates[-1].time >= _ESTIMATE_INTERVAL:
            found = estimated_links(frame, steady=True)
            self._estimates.append(Estimates(now, found, self._book.pairs(frame)))

    def _interval(self) -> float:
        """Seconds from one frame to the next, which an outage does not lengthen."""
        intervals = self._intervals
        return statistics.median_low(intervals) if intervals else self._usual_interval

    def _patience(self) -> float:
        return max(self._timeout, _SILENT_FRAMES * self._interval())

    def reading(self) -> Reading:
        with self._lock:
            now, patience = self.clock(), self._patience()
            quiet = now - max(self._heard, self._start)
            if now - self._heard > patience:
                state: State = "silent" if math.isfinite(self._heard) else "waiting"
                return Reading(now, state, quiet, 0.0, math.nan, math.nan)
            window = max(_RATE_WINDOW, patience, 4 * self._interval())
            frames = [frame for frame in self._frames if now - frame.time <= window]
            counts = [count for when, count in self._counts if now - when <= window]
            up = now - self._passed <= patience
            links = zip(self.net._link_names, self._links_heard, strict=True)
            snrs = tuple((name, snr if now - at <= patience else None) for name, (at, snr) in links)
            antennas = tuple(self._latest.get("antenna_snr_db", ())), _jammer_in(self._recent)
        fer, ber = sum(not frame.good for frame in frames) / len(frames), math.nan
        if counts:
            recent = {name: counts[-1][name] - counts[0][name] for name in counts[0]}
            if recent["bits"] > 0:
                fer, ber = recent["lost"] / recent["frames"], recent["bit_errors"] / recent["bits"]
        if not up:
            return Reading(now, "failing", quiet, 0.0, 1.0, ber, snrs, *antennas)
        goodput = sum(frame.bits for frame in frames if frame.good) / window
        return Reading(now, "up", quiet, goodput, fer, ber, snrs, *antennas)

    def causes(self, reading: Reading) -> list[Finding]:
        """What the estimates show. The causes that only samples can show are beyond a monitor."""
        with self._lock:
            recent = [frame for frame in self._recent if "offset" in frame]
        if reading.state not in ("up", "failing"):
            return []
        failures = [frame for frame in recent if not frame["crc_ok"]]
        seen = Evidence(
            self.net,
            failing=reading.fer > _TROUBLING_FER,
            decoded=len(recent) - len(failures),
            recent=recent,
            failures=failures,
            interference=[reading.jammer] if reading.jammer else [],
        )
        return diagnose(seen)

    def symbols(self) -> NDArray[np.complex64]:
        """The latest equalised symbols; none once the link is down."""
        with self._lock:
            oldest = self.clock() - self._patience()
            fresh = [data for when, data in self._symbols if when >= oldest]
        joined: NDArray[np.complex64] = np.concatenate([np.empty(0, np.complex64), *fresh])
        return joined[-_MOST_SYMBOLS:]

    def estimates(self, seconds: float) -> list[Estimates]:
        with self._lock:
            oldest = self.clock() - seconds
            return [entry for entry in self._estimates if entry.time >= oldest]

    def responses(self, frequencies: NDArray[Any]) -> list[NDArray[Any] | None]:
        """|H(f)| of each link at present, for f in symbol rates; None if it is off or unknown."""
        size = self.net.subcarriers
        with self._lock:
            latest = self._burst if size else self._latest  # OFDM's frames do not carry them
            heard = latest if self.clock() - self._heard <= self._patience() else {}
        responses: list[NDArray[Any] | None] = [None] * len(self.net._link_names)
        for link in np.flatnonzero(heard.get("active", [])[: len(responses)]):
            if size:
                taps, delays = _ofdm_taps(self.net, heard, link), np.fft.fftfreq(size, 1 / size)
            elif "echoes" in heard and len(heard["echoes"][link]):
                taps, delays = heard["echoes"][link], heard["echo_delays"][link]
            else:
                taps, delays = heard["gain"][link : link + 1], np.zeros(1)
            if len(taps) == len(delays):
                phasors = np.exp(-2j * np.pi * np.outer(frequencies, delays))
                responses[link] = abs((phasors * taps).sum(axis=1))
        return responses


def _jammer_in(frames: Collection[_Message]) -> Interference | None:
    """Its power is relative to the noise. One frame alone may be a false alarm."""
    levels_db = [frame["jammer_db"] for frame in frames if "jammer_db" in frame]
    if len(levels_db) < 2:
        return None
    power = 10 ** (statistics.median(levels_db) / 10)
    return Interference("jammer", 0, 0, 0, power, 1, len(levels_db) / len(frames))


def _ofdm_taps(net: Network, burst: _Message, link: int) -> NDArray[Any]:
    """Empty if the burst has several copies, whose responses are laid out otherwise."""
    if not net._schedule.has_lone_copy:
        return np.empty(0)
    return np.asarray(burst["response"][link * net.subcarriers : (link + 1) * net.subcarriers])
