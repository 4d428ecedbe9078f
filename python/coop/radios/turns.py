# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay on a half-duplex radio: it hears a whole turn, and only then turns round."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _native
from .._block_arguments import native_network
from ..network import Network
from ..recordings import Samples
from .relaying import HeardTimes, RadioRelay, Report
from .transceiver import Transceiver
from .trigger import TriggeredTransceiver

_MOST_DRIFT = 2e-4  # between two radios' sample clocks
# The distance in samples over which two bursts' times tell the ratio of the clocks as well as
# the carrier offset does: a time's error of 0.3 samples, over 2 ppm for the synthesisers' steps.
_CARRIER_WORTH = 0.3 / 2e-6


class Anchor(NamedTuple):
    """A burst whose sequence number is known. Samples count as the relay's kernel has them."""

    sample: float
    sequence: int


class Places:
    """Tells each burst's place in its turn, by its distance from one that was decoded.

    Every burst is decoded, because a gap of lost samples may be whole places long, and then shows
    only in the numbers.
    """

    def __init__(self, net: Network) -> None:
        alone = native_network(net._source_alone)
        decoder = _native.Algorithm()
        with contextlib.suppress(ValueError):  # an OFDM decoder's effort is fixed
            decoder = _native.within_budget(alone, decoder, "quick")
        self._reader = _native.DestinationKernel(alone, _native.Algorithm(), decoder)
        self._timing, self._tolerance = net.timing, net.guard * net.sps / 4 + 2
        self._doubtful: Anchor | None = None
        self.anchors: list[Anchor] = []

    def push(self, samples: Samples, ignored_before: Callable[[float], bool]) -> None:
        self._reader.push(samples)
        while (offset := self._reader.next()) is not None:
            sample = offset - self._timing.ramp
            if not ignored_before(sample):
                self._decode(sample)

    def settled(self) -> int:
        """No burst that is still to be found begins before this sample."""
        return self._reader.settled() - self._timing.ramp

    def locate(self, sample: float) -> tuple[Anchor, int] | None:
        """The place of a burst that begins there, and the anchor that tells it."""
        before = [one for one in self.anchors if one.sample < sample + self._timing.spacing / 2]
        for anchor in (*reversed(before), *self.anchors[len(before) :]):
            if (place := self.place_by(anchor, sample)) is not None:
                return anchor, place
        return None

    def place_by(self, anchor: Anchor, sample: float) -> int | None:
        distance, timing = sample - anchor.sample, self._timing
        steps = round(distance / timing.spacing)
        place = anchor.sequence % timing.frames + steps
        error = abs(distance - steps * timing.spacing)
        in_rhythm = error <= self._tolerance + _MOST_DRIFT * abs(distance)
        return place if in_rhythm and 0 <= place < timing.frames else None

    def _decode(self, sample: float) -> None:
        payload, _, _ = self._reader.decode()
        found, frames = Anchor(sample, self._reader.sequence()), self._timing.frames
        if where := self.locate(sample):
            anchor, place = where
            if payload is None or found.sequence == anchor.sequence // frames * frames + place:
                return
        earlier, self._doubtful = self._doubtful, found
        # Without a CRC, two numbers must agree with the distance between them.
        if payload is None and not (
            earlier
            and earlier.sequence // frames == found.sequence // frames
            and self.place_by(earlier, sample) == found.sequence % frames
        ):
            return
        self.anchors = [a for a in self.anchors if a.sequence // frames == found.sequence // frames]
        self.anchors.append(found)


class _Heard(NamedTuple):
    sample: float  # where it began
    cfo: float
    burst: Samples | None  # to send


class TurnRelay(RadioRelay):
    """Gathers a turn's bursts, and sends each in its place, at the source's own rhythm."""

    def __init__(self, net: Network, index: int, on_report: Callable[[Report], object]) -> None:
        super().__init__(net, index, on_report)
        self._places, self._turn = Places(net), list[_Heard]()
        self._last_place = (self._timing.frames - 1) * self._timing.spacing  # samples into a turn
        self._relays_end = self._timing.period - net.slot_guard * net.sps
        self._deaf_until = -math.inf  # what is heard before this time is of an earlier turn
        self._last_number: tuple[int, float] | None = None  # of a turn, and its time
        self._turns_since = self._silent_turns = self._unplaced = 0

    def counts(self) -> dict[str, int]:
        """Turns of which it had nothing to send, and bursts whose place it could not tell."""
        return {"silent_turns": self._silent_turns, "unplaced": self._unplaced}

    def __call__(self, radio: Transceiver) -> None:
        self._times = HeardTimes(radio.rate)
        while heard := radio.receive():
            self._times.add(len(heard.samples), heard.time)
            self._places.push(heard.samples, self._is_stale)
            self._gather(self._kernel.push(heard.samples))
            if self._has_ended():
                self._end_turn(radio)
        self._gather(self._kernel.finish())
        if self._turn:
            self._end_turn(radio)

    def _is_stale(self, sample: float) -> bool:
        time = self._times.time_of(sample, self._timing.burst)
        return time is None or time < self._deaf_until

    def _gather(self, found: list[tuple[Report, Samples | None]]) -> None:
        for report, burst in found:
            if not self._is_stale(sample := self._arrival(report)):
                self._turn.append(_Heard(sample, report["cfo"], burst))
                self._on_report(report)

    def _has_ended(self) -> bool:
        """Until a frame is decoded, the first that was heard is taken for the turn's first."""
        timing = self._timing
        if anchors := self._places.anchors:
            first = anchors[-1].sample - anchors[-1].sequence % timing.frames * timing.spacing
        elif self._turn:
            first = self._turn[0].sample
        else:
            return False
        last = first + self._last_place
        has_last = bool(self._turn) and self._turn[-1].sample > last - timing.burst / 2
        return has_last or self._places.settled() > last + timing.burst

    def _end_turn(self, radio: Transceiver) -> None:
        turn, self._turn = self._turn, []
        number = self._places.anchors[-1].sequence if self._places.anchors else None
        placed = self._place(turn)
        self._places.anchors = []
        self._deaf_until = self._time_of(self.position())
        if placed:
            clock_error = self._clock_error(radio, placed)
            spacing = self._timing.spacing * (1 + clock_error) / radio.rate
            last, _, last_place = placed[-1]
            start = self._time_of(last.sample) - last_place * spacing
            self._deaf_until = max(self._deaf_until, start + self._relays_end / radio.rate)
            timed = [(heard.burst, start + place * spacing) for heard, _, place in placed]
            if isinstance(radio, TriggeredTransceiver):
                radio.expect_edge(start, clock_error)
        elif isinstance(radio, TriggeredTransceiver):
            timed = []
        else:  # in a slot of its own, a burst needs no place
            timed = [(heard.burst, self._time_of(heard.sample)) for heard in turn]
        due = [
            (burst, time + self._wait / radio.rate) for burst, time in timed if burst is not None
        ]
        self._unplaced += sum(heard.burst is not None for heard in turn) - len(due)
        self._count_turn(radio, number, bool(due))
        if due:
            radio.send([burst for burst, _ in due], [time for _, time in due])

    def _time_of(self, sample: float) -> float:
        time = self._times.time_of(sample, 0)
        assert time is not None
        return time

    def _place(self, turn: list[_Heard]) -> list[tuple[_Heard, Anchor, int]]:
        """Those whose place is known, in the order of their places."""
        places = self._places
        if turn and not places.anchors:  # a first and a last burst need no number
            first = Anchor(turn[0].sample, 0)
            if places.place_by(first, turn[-1].sample) == self._timing.frames - 1:
                places.anchors = [first]
        found = ((heard, places.locate(heard.sample)) for heard in turn)
        by_place = {where[1]: (heard, *where) for heard, where in found if where}
        return [by_place[place] for place in sorted(by_place)]

    def _clock_error(self, radio: Transceiver, placed: list[tuple[_Heard, Anchor, int]]) -> float:
        """By how much the source's samples last longer than ours, as a share.

        It is the slope of the arrivals over their places. Where few were heard it leans on the
        carrier offset, since one crystal drives both carrier and sample clock.
        """
        cfo = float(np.median([heard.cfo for heard, _, _ in placed]))
        hertz = cfo * radio.rate / self._timing.cfo_period
        weight = _CARRIER_WORTH**2
        total = -weight * hertz / radio.receiver.settings.frequency
        for anchor in {anchor for _, anchor, _ in placed}:
            pairs = [(place, heard.sample) for heard, own, place in placed if own == anchor]
            places, samples = np.transpose(pairs - np.mean(pairs, axis=0))
            nominal = places * self._timing.spacing
            total += nominal @ (samples - nominal)
            weight += nominal @ nominal
        return float(total / weight)

    def _count_turn(self, radio: Transceiver, sequence: int | None, sends: bool) -> None:
        """A turn of which nothing was heard shows as a gap in the numbers of the next."""
        self._silent_turns += not sends
        self._turns_since += 1
        if sequence is None:
            return
        number, now = sequence // self._timing.frames, self._time_of(self.position())
        if self._last_number:
            turns = number - self._last_number[0]
            possible = (now - self._last_number[1]) * radio.rate / self._timing.period + 1
            if turns <= possible:  # or else the source has started again
                self._silent_turns += max(0, turns - self._turns_since)
        self._last_number, self._turns_since = (number, now), 0
