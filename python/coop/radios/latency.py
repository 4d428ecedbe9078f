# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how long a host takes from hearing to sending. It keys the transmitter with zeros."""

import bisect
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ..recordings import Samples
from .device import Device
from .timed import TimedTransceiver
from .transceiver import NodeRun

# Seconds from a sample's arrival at the antenna to a burst's time. No host can keep the first.
LEADS = [step / 1e3 for step in (0, 1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180, 256)]
_PROBES, _PROBE_LENGTH = 50, 32
_PROBE_SPACING = 0.004  # seconds
_LAST_REPORT = 0.25  # gr-uhd's thread for reports may sleep for 100 ms
_TURNS = 5


def timed_latency(receiver: Device, transmitter: Device, run: Callable[[Any], None]) -> float:
    """The shortest of LEADS at which a radio with timestamps found no burst late."""
    radio = TimedTransceiver(receiver, transmitter, margin=-math.inf)
    found = []

    def search(_radio: object) -> None:
        if _is_kept(radio, LEADS[0]):
            raise RuntimeError("the radio does not report late bursts")
        found.append(bisect.bisect_left(LEADS, True, lo=1, key=lambda lead: _is_kept(radio, lead)))

    run(NodeRun(radio, search))
    if found[0] == len(LEADS):
        raise RuntimeError(f"bursts are late even {LEADS[-1] * 1e3:g} ms ahead")
    return LEADS[found[0]]


def _is_kept(radio: TimedTransceiver, lead: float) -> bool:
    """Answers some samples with a burst that is due `lead` seconds after them."""
    probe = np.zeros(_PROBE_LENGTH, np.complex64)
    # A bladeRF's burst lasts to the end of a buffer.
    buffer = radio.receiver.buffers.read / radio.receiver.sample_rate
    spacing = max(_PROBE_SPACING, 4 * _PROBE_LENGTH / radio.rate, buffer)
    began = now = _listen_until(radio, 0)
    for _ in range(_PROBES):
        now = _listen_until(radio, now + spacing)
        radio.send([probe], [now + lead])
    _listen_until(radio, now + lead + _LAST_REPORT)
    return radio.last_late() < began


def _listen_until(radio: TimedTransceiver, time: float) -> float:
    """Returns the time at which the samples then end."""
    while heard := radio.receive():
        if (end := heard.time + len(heard.samples) / radio.rate) >= time:
            return end
    raise RuntimeError("the radio has stopped streaming")


class _Stopwatch(gr.sync_block):
    """Notes when its flowgraph begins to run, which is once the radio has started."""

    def __init__(self) -> None:
        super().__init__("coop_stopwatch", None, [np.complex64])
        self.started = 0.0

    def work(self, _inputs: list[Samples], _outputs: list[Samples]) -> int:
        self.started = time.monotonic()
        return int(gr.WORK_DONE)


class _FirstSample(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("coop_first_sample", [np.complex64], None)
        self.arrived = 0.0

    def work(self, _inputs: list[Samples], _outputs: list[Samples]) -> int:
        self.arrived = time.monotonic()
        return int(gr.WORK_DONE)


def turning_times(receiver: Device, transmitter: Device, run: Callable[[Any], None]) -> list[float]:
    """Seconds from the end of listening until a radio without timestamps takes samples."""
    receiver.prepare_for_slots()
    transmitter.prepare_for_slots()
    times = []
    for _ in range(_TURNS):
        first, stopwatch = _FirstSample(), _Stopwatch()
        for device, ends in (
            (receiver, (receiver.block, first)),
            (transmitter, (stopwatch, transmitter.block)),
        ):
            graph = gr.top_block()
            graph.connect(*ends)
            device.before_start()
            run(graph)
            graph.disconnect_all()
        times.append(stopwatch.started - first.arrived)
    return times
