# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how much later than their timestamps a radio hears its own timed bursts.

That is the delay of its transmitter plus that of its receiver, both of which a relay adds.
"""

import dataclasses
import statistics
from collections.abc import Callable
from typing import Any

from .. import _native
from .._block_arguments import native_network
from ..network import Network
from .device import Device
from .relaying import HeardTimes
from .timed import TimedTransceiver
from .transceiver import NodeRun, Transceiver

_MARGIN = 3  # periods of listening before the first burst


@dataclasses.dataclass(frozen=True)
class Calibration:
    heard: int
    delay: float  # seconds; the median
    spread: float  # the median distance from it


def calibrate(
    net: Network, receiver: Device, transmitter: Device, bursts: int, run: Callable[[Any], None]
) -> Calibration | None:
    """`run` runs a flowgraph to its end. Returns None if no burst was heard."""
    delays: list[float] = []
    radio = TimedTransceiver(receiver, transmitter)
    run(NodeRun(radio, lambda radio: delays.extend(_delays(net, radio, bursts))))
    if not delays:
        return None
    delay = statistics.median(delays)
    return Calibration(len(delays), delay, statistics.median(abs(d - delay) for d in delays))


def _delays(net: Network, radio: Transceiver, bursts: int) -> list[float]:
    native, timing = native_network(net), net.timing
    source, listener = _native.SourceKernel(native), _native.BurstRelay(native, 0)
    period, times, delays = timing.period / radio.rate, HeardTimes(radio.rate), []
    sent = 0
    while (heard := radio.receive()) and heard.time < (_MARGIN + bursts) * period:
        if sent < bursts and heard.time >= (_MARGIN + sent - 2) * period:
            radio.send([source.modulate(b"", sent)], [(_MARGIN + sent) * period])
            sent += 1
        times.add(len(heard.samples), heard.time)
        for report, _ in listener.push(heard.samples):
            first = report["offset"] + report["delay"] * net.sps - timing.ramp
            if (arrival := times.time_of(first, timing.burst)) is not None:
                delays.append((arrival + period / 2) % period - period / 2)
    return delays
