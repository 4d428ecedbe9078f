# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the protocol to the source's and the destination's kernels. Samples are its clock."""

import collections
import dataclasses

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._block_arguments import native_network, seed_from
from .._support.scalars import as_text
from ..arrays import algorithm
from ..diagnosis import Excerpt, Meta, meta_of, stands_out
from ..network import Network
from .protocol import DEFAULT_TRIES, DEFAULT_TURN, Protocol
from .turns import Timing

Samples = NDArray[np.complex64]

STEP_SYMBOLS = 512  # the most that is heard before the protocol may act on it
# What the burst finder reads ahead (up to 1200 symbols), the cleaners at a relay and here, and
# a step. An OFDM network counts two samples for one of these.
_RECEIVER_LAG_SYMBOLS = 2200
_KEPT_FAILURES = 32


@dataclasses.dataclass(frozen=True)
class EndSettings:
    tries: int = DEFAULT_TRIES
    turn: int = DEFAULT_TURN
    estimator: str | None = None
    decoder: str | None = None
    seed: int | None = None
    budget: str = "full"


class HeardRelays:
    """The relays in the other end's frames."""

    def __init__(self, count: int) -> None:
        self.links: list[_native.Link] = []  # in the last frame
        self.frames = [0] * count  # in how many each has been
        self.last: list[Meta | None] = [None] * count  # the last of those

    def add(self, links: list[_native.Link], frame: Meta) -> None:
        for index, link in enumerate(links):
            if link.active:
                self.frames[index] += 1
                self.last[index] = frame
        self.links = links


def lead_of(net: Network) -> int:
    """Samples by which an end decides ahead of its input: the time that a relay's host has."""
    timing = net.timing
    return timing.turnaround - timing.burst


def timing_of(net: Network) -> Timing:
    if net._traits.floods:
        raise ValueError("a link cannot use the scheme flood: its ends' turns assume two hops")
    if net.frames_per_turn > 1:
        raise ValueError("a link needs frames_per_turn = 1: its ends take turns by themselves")
    timing = net.timing
    later_slots = net._schedule.spread
    # A destination waits for slots that may yet come, counted from the first that it heard.
    lag = _RECEIVER_LAG_SYMBOLS * max(net.sps, 2) + 2 * later_slots + timing.slot
    return Timing(
        burst=timing.burst,
        period=timing.period,
        turnaround=timing.turnaround,
        forwarding=later_slots + timing.burst + net.guard * net.sps,
        reaction=lead_of(net) + lag,
    )


class Modem:
    """What it hears and what it sends share one count of samples."""

    def __init__(self, net: Network, settings: EndSettings) -> None:
        native = native_network(net)
        if net._schedule.hears_source:
            raise ValueError(
                "a link's ends hear only the relays: it needs a relay or more, and direct off"
            )
        seed = None if settings.seed is None else seed_from(settings.seed)
        self.protocol = Protocol(
            timing_of(net), net.payload_bytes, tries=settings.tries, turn=settings.turn, seed=seed
        )
        self._source = _native.SourceKernel(native)
        decoder = _native.within_budget(
            native, algorithm(settings.decoder, None), as_text("budget", settings.budget)
        )
        self._destination = _native.DestinationKernel(
            native, algorithm(settings.estimator, None), decoder
        )
        self._ramp = net.timing.ramp
        self._unsent: Samples = np.zeros(0, np.complex64)  # the rest of a burst
        self.sent = 0  # samples
        self.net = net
        self.relays = HeardRelays(net.relays)
        self._failed_at = collections.deque[int](maxlen=_KEPT_FAILURES)
        self.excerpt = Excerpt(net)
        self.excerpt.failures = self._failed_at.copy

    def hear(self, samples: Samples) -> None:
        self.excerpt.add(samples)
        self._destination.push(samples)
        self._read_bursts()

    def finish(self) -> None:
        self._destination.finish()
        self._read_bursts()

    def send(self, count: int) -> Samples:
        """The next `count` samples."""
        output = np.zeros(count, np.complex64)
        self._write(self._unsent, output)
        heard, protocol = self._destination.settled() - self._ramp, self.protocol
        while frame := protocol.poll(heard, self.sent, self.sent + count):
            start, payload = frame
            burst = self._source.modulate(payload, protocol.counts.frames_sent & 0xFFFF)
            self._write(burst, output[start - self.sent :])
        self.sent += count
        return output

    def rest_of_burst(self) -> Samples:
        """What a stream that ends now would cut off."""
        return self._unsent

    def _write(self, burst: Samples, output: Samples) -> None:
        output[: len(burst)] = burst[: len(output)]
        self._unsent = burst[len(output) :]

    def _read_bursts(self) -> None:
        while (offset := self._destination.next()) is not None:
            start = offset - self._ramp
            if self.protocol.is_own(start):
                continue
            payload, links, noise_var = self._destination.decode()
            burst = meta_of(offset, payload, links, noise_var)
            if self.protocol.receive(start, payload):
                self.relays.add(links, burst | {"snr_db": self._destination.snr_db()})
            elif payload is None and stands_out(burst):
                self._failed_at.append(offset)
