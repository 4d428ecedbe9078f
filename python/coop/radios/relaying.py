# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay on a radio: its kernel between `receive` and `send`."""

import collections
from collections.abc import Callable
from typing import Any

from .. import _native
from .._block_arguments import native_network, relay_index
from ..arrays import Interference
from ..network import Network
from ..recordings import Samples
from .transceiver import Transceiver

Report = dict[str, Any]
_REMEMBERED_GAPS = 64


def stagger(net: Network, index: int) -> float:
    """Symbols by which a relay sends late, so that all lie evenly within one symbol.

    Copies of one signal that arrive exactly together cancel whenever their phases oppose.
    A flood's are no such copies, and its nodes must keep the common time.
    """
    if net.sps == 1 or net._schedule.staggered or net._traits.floods:
        return 0.0
    return (index + 0.5) / net.relays - 0.5


class HeardTimes:
    """The time of each sample that a kernel was given, although some were never heard."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._runs: collections.deque[tuple[int, float]] = collections.deque(
            maxlen=_REMEMBERED_GAPS
        )
        self.count = 0

    def add(self, count: int, time: float) -> None:
        expected = self.time_of(self.count, 0)
        if expected is None or abs(time - expected) > 0.05 / self._rate:
            self._runs.append((self.count, time))
        self.count += count

    def time_of(self, index: float, length: int) -> float | None:
        """None unless `length` samples from this one on were heard without a gap."""
        for first, time in reversed(self._runs):
            if first <= index or first == 0:
                return time + (index - first) / self._rate
            if first < index + length:
                break
        return None


class RadioRelay:
    """`on_report` gets what the relay block's port "reports" would. Call it with its radio."""

    def __init__(
        self, net: Network, index: int, on_report: Callable[[Report], object], antennas: int = 1
    ) -> None:
        self._kernel = _native.BurstRelay(native_network(net), relay_index(net, index), antennas)
        self._sps, self._timing, self._on_report = net.sps, net.timing, on_report
        self._wait: float = net._schedule.start_of(index)
        self._wait += stagger(net, index) * net.sps
        self._times = HeardTimes(1)

    def position(self) -> int:
        """Samples heard, as its reports' offsets count them."""
        return self._times.count

    def counts(self) -> dict[str, int]:
        """Beside its radio's, by their names in a status. Safe from any thread."""
        return {}

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        return Interference._from_native(self._kernel.interferers(or_earlier))

    def forget_level(self) -> None:
        """It learns its bursts' mean power afresh. Safe from any thread."""
        self._kernel.forget_level()

    def __call__(self, radio: Transceiver) -> None:
        self._times = HeardTimes(radio.rate)
        while heard := radio.receive():
            self._times.add(len(heard.samples), heard.time)
            self._forward(radio, self._kernel.push(heard.samples))
        self._forward(radio, self._kernel.finish())

    def _forward(self, radio: Transceiver, found: list[tuple[Report, Samples | None]]) -> None:
        bursts, when = [], []
        for report, burst in found:
            # What was heard across a gap has no single time, and could land on another frame.
            start = self._times.time_of(self._arrival(report), self._timing.burst)
            if burst is not None and start is not None:
                bursts.append(burst)
                when.append(start + self._wait / radio.rate)
        if bursts:
            radio.send(bursts, when)
        for report, _ in found:
            self._on_report(report)

    def _arrival(self, report: Report) -> float:
        """Where the burst began, in samples.

        The kernel's `sent_at` is on a whole symbol of the relay's own clock. That clock slides
        against the source's, so a burst sent there would drift, and then step by a symbol.
        """
        if "began" in report:  # a flood's burst holds its fraction of a sample itself
            return float(report["sent_at"] - self._timing.turnaround - self._timing.ramp)
        fraction = report["delay"] * self._sps if self._sps > 1 else 0
        return float(report["offset"] + fraction - self._timing.ramp)
