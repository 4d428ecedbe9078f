# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio with timestamps: it listens all the time, and sends each burst at a stated time."""

import math
import time
from collections.abc import Sequence

import numpy as np

from .. import _native
from ..recordings import Samples
from .device import Device
from .settings import RadioSettings, require_host_time
from .transceiver import Listen, Reception, Transceiver


class TimedTransceiver(Transceiver):
    """Bursts leave `delay` seconds early. One with less than `margin` seconds left is late."""

    def __init__(
        self,
        receiver: Device,
        transmitter: Device,
        listen: Listen | None = None,
        *,
        delay: float = 0.0,
        margin: float | None = None,
    ) -> None:
        super().__init__(receiver, transmitter, listen)
        if margin is None:
            timing = receiver.rates.net.timing
            margin = _native.TimedPort.margin_for((timing.turnaround - timing.burst) / self.rate)
        self._port = _native.TimedPort(receiver.sample_rate, margin)
        self._converter = transmitter.rates.outwards(limited=True)
        self._early = delay + self._converter.burst_padding() / self.rate
        self._started = False
        self._unread: Samples = np.zeros(0, np.complex64)
        self._read = 0

    def receive(self) -> Reception | None:
        self._start_once()
        if not len(self._unread):
            self._unread = self._take()
            if not len(self._unread):
                return None
        ratio, count = self.receiver.rates.ratio, len(self._unread)
        last = (self._read + count - 1) * ratio + 0.5
        first_time, end = self._port.locate(self._read * ratio, last)
        if end < last:
            count = max(1, math.ceil(end / ratio) - self._read)
        samples, self._unread = self._unread[:count], self._unread[count:]
        self._read += count
        return Reception(samples, first_time)

    def send(self, bursts: Sequence[Samples], when: Sequence[float]) -> None:
        self._start_once()
        for burst, due in zip(bursts, when, strict=True):
            self._port.send(due - self._early, self._converter.convert_burst(burst))

    def counts(self) -> dict[str, int]:
        reports = self.transmitter.reports
        return {
            "late": self._port.late() + (reports.late() if reports else 0),
            "underflows": reports.underflows() if reports else 0,
            "clipped_out": self._converter.clipped(),
        }

    def last_late(self) -> float:
        """The time at which the radio itself last met a late burst."""
        reports = self.transmitter.reports
        return self._port.last_late(reports) if reports else -math.inf

    def finish(self) -> None:
        self._port.close()
        self._tap.close()
        self._wait()
        if not self._aborted:  # closing the radio would discard a burst that waits in it
            time.sleep(self._port.time_to_drain())

    def _start_once(self) -> None:
        if self._started:
            return
        self._started = True
        graph = self._listening_graph()
        graph.connect(self.receiver.block, self._port.make_clock_block())
        graph.connect(self._port.make_burst_block(), self.transmitter.block)
        self._start(graph)


def timed_relay_radio(
    receiver: Device, sending: RadioSettings, listen: Listen | None, delay: float | None
) -> TimedTransceiver:
    net = receiver.rates.net
    require_host_time(net, sending.symbol_rate)
    # In slots no filter's delay matters, and for these radios `delay` may be a time to turn round.
    if net._schedule.staggered and not sending.is_usrp:
        delay = None
    return TimedTransceiver(receiver, receiver.transmitter(sending), listen, delay=delay or 0)
