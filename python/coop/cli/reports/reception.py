# SPDX-License-Identifier: GPL-3.0-or-later
"""What a destination or a relay has heard so far."""

import collections
import math
from collections.abc import Callable, Iterable
from typing import Any

import pmt

from ... import _native
from ..._block_arguments import native_network
from ...blocks import destination
from ...diagnosis import Excerpt, Meta, stands_out
from ...recordings import Rates
from .silence import Silence
from .status import Status, antenna_status, carrier_status, echo_status, link_status, links_status

_LEAST_CREDIBLE_SNR = 0.25  # -6 dB
_RECENT_REPORTS = 32


def is_credible(report: dict[str, Any]) -> bool:
    """Whether a relay forwarded a burst that stood out, unlike what a misread file holds."""
    return bool(report["forwarded"] and _snr_of(report) > _LEAST_CREDIBLE_SNR)


def _snr_of(report: dict[str, Any]) -> float:
    return float(abs(report["gain"]) ** 2 / (report["noise_var"] or math.nan))


def _flood_status(frames: Iterable[Meta]) -> Status:
    """The first of `frames` that came by a flood."""
    frame = next((frame for frame in frames if "began" in frame), None)
    keys = ("origin", "sequence", "hop", "began")
    return {"flood": {key: frame[key] for key in keys}} if frame else {}


def _cfo_hz(rates: Rates) -> float | None:
    return rates.network_rate and rates.network_rate / rates.net.timing.cfo_period


class Reception(_native.FrameTally):
    """`sink(callback)` takes the decoder's frames, and passes on each good payload once.

    `position` tells how many samples the destination has worked through.
    """

    def __init__(self, rates: Rates, position: Callable[[], int]) -> None:
        super().__init__(native_network(rates.net))
        self._cfo_hz, self._net, self._position = _cfo_hz(rates), rates.net, position
        self._silence = Silence(rates.net, rates.network_rate)
        self._failures: tuple[int, list[Meta | None]] = 0, []  # None is another's burst

    def bursts(self) -> list[Meta]:
        """The latest of the network's own."""
        return list(filter(stands_out, self.recent()))

    def failures(self) -> list[Meta]:
        """The latest of the network's own bursts that failed."""
        known, earlier = self._failures
        failed, new = self.failures_after(known)
        latest = [*earlier, *(burst if stands_out(burst) else None for burst in new)]
        self._failures = failed, latest[-_RECENT_REPORTS:]
        return list(filter(None, latest[-_RECENT_REPORTS:]))

    def _links(self, now: int) -> list[Status]:
        """Each as its last good frame had it, or a failed burst once no frame is recent."""
        records, latest = self.links(), self.last_offset
        heard = [meta for _, meta in records]
        if not self.frames or self._silence.is_over(now - latest):
            for failed in self.failures()[-1:]:
                if failed["offset"] >= latest:
                    latest = failed["offset"]
                    heard = [failed if on else heard[k] for k, on in enumerate(failed["active"])]
        any_burst = next(filter(None, heard), None)
        if any_burst is None:
            return []
        return [
            {"relay": index, "frames": frames}
            | self._silence.status(
                now - meta["offset"] if meta else None, bool(meta and meta["offset"] >= latest)
            )
            | link_status(meta or any_burst, index, self._cfo_hz)
            for index, ((frames, _), meta) in enumerate(zip(records, heard, strict=True))
        ]

    def links_status(self) -> Status:
        latest: Meta = next(filter(stands_out, reversed(self.recent())), {})
        return links_status(self._net, self._links(self._position())) | antenna_status(latest)

    def status(self) -> Status:
        timing = self._net.timing
        after_last = self._position() - self.last_offset - timing.burst * bool(self.frames)
        return (
            {
                "frames": self.frames,
                "lost": self.lost,
                "failed_crc": self.failed,
                "first_sequence": self.first_sequence,
                "last_sequence": self.last_sequence,
                "restarts": self.restarts,
                "unknown_periods": max(0, after_last) // timing.period,
            }
            | self.links_status()
            | _flood_status(reversed(self.recent()))
        )


def reception_at(node: destination, rates: Rates, excerpt: Excerpt) -> Reception:
    """For a destination whose input `excerpt` sees too. The excerpt learns where bursts fail."""

    stalled_at: int | None = None

    def is_behind() -> bool:
        return bool(node.decoder.nmsgs(pmt.intern("bursts")))

    def position() -> int:
        # A recording is read far ahead of a decoder that has bursts waiting.
        return reception.latest_offset if is_behind() else excerpt.position

    def reported_through() -> int:
        # Bursts that have left the decoder's queue may still be on their way to the tally.
        nonlocal stalled_at
        latest = reception.latest_offset
        stalled_at = latest if is_behind() or stalled_at == latest else None
        return excerpt.position if stalled_at is None else latest

    reception = Reception(rates, position)
    excerpt.failures = lambda: [burst["offset"] for burst in reception.failures()]
    excerpt.worked_through = reported_through
    return reception


def describe_sequence(status: Status) -> str:
    """What the sequence numbers tell, and what they cannot."""
    if status["first_sequence"] is None:
        return "No frame arrived, so how many were lost is unknown."
    restarts = f", over {status['restarts'] + 1} runs of the source" if status["restarts"] else ""
    text = f"Sequence numbers {status['first_sequence']} to {status['last_sequence']}{restarts}."
    if periods := status["unknown_periods"]:
        text += f" Whether frames were sent in the {periods} periods after the last is unknown."
    return text


class Forwarding:
    """Counts a relay's reports. `position` tells how many samples the relay has heard."""

    def __init__(self, rates: Rates, position: Callable[[], int]) -> None:
        self._cfo_hz, self._position = _cfo_hz(rates), position
        self._silence = Silence(rates.net, rates.network_rate)
        self._last_hop = rates.net.hops - 1 if rates.net._traits.floods else None
        self.recent = collections.deque[Meta](maxlen=_RECENT_REPORTS)  # of distinct bursts
        self.heard = 0
        self.forwarded = 0
        self.credible = 0
        self.at_last_hop = 0  # frames of floods that may go no further
        self.distinct = 0  # bursts that were surely the source's

    def add(self, report: dict[str, Any]) -> None:
        self.heard += 1
        self.forwarded += report["forwarded"]
        self.credible += is_credible(report)
        self.at_last_hop += report.get("hop", -1) == self._last_hop
        if is_credible(report) or _snr_of(report) > 1:
            self.distinct += 1
            self.recent.append(report)

    def _source(self) -> Status | None:
        if not self.recent:
            return None
        report = self.recent[-1]
        taps = report.get("echoes", ()), report.get("echo_delays", ())
        return (
            self._silence.status(self._position() - report["offset"])
            | {"snr_db": 10 * math.log10(_snr_of(report))}
            | carrier_status(report["cfo"], self._cfo_hz)
            | echo_status(report["gain"], report["delay_spread"], *taps)
        )

    def status(self) -> Status:
        counts = {"heard": self.heard, "forwarded": self.forwarded, "source": self._source()}
        latest = self.recent[-1] if self.recent else {}
        return counts | antenna_status(latest) | _flood_status([latest])
