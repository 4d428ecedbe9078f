# SPDX-License-Identifier: GPL-3.0-or-later
"""The true links of a simulated frame, for scoring what the destination estimated."""

import collections
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ...arrays import evenly_spaced
from ...diagnosis import delays_of, magnitudes_of
from ...network import Network

_Message = dict[str, Any]
_QUEUED_FRAMES = 1024  # more than the blocks' queues hold


class Link(NamedTuple):
    """From the source to the destination through one relay, in the units of the estimates."""

    gain: float  # magnitude
    cfo: float
    delay: float


def estimated_links(frame: _Message, steady: bool = False) -> list[Link | None]:
    """A decoded frame's estimates; None for a link that was not found.

    Delays count from the frame's `offset`, or if `steady` from what does not move with the noise.
    """
    delays = delays_of(frame) if steady else frame["delay"]
    links = zip(frame["active"], magnitudes_of(frame), frame["cfo"], delays, strict=True)
    return [Link(gain, cfo, delay) if on else None for on, gain, cfo, delay in links]


class TruthBook:
    """Keeps a `relay_network`'s recent "truth" and "reports".

    Send these and the decoder's "frames" to one `message_sink`: a frame then always arrives
    after what belongs to it.
    """

    def __init__(self, net: Network) -> None:
        self._net = net
        self._timing, self._traits = net.timing, net._traits
        # OFDM has no pulse. The narrowest stands for its band.
        self._pulse_of = Network(rolloff=0.05) if self._traits.multicarrier else net
        kept = _QUEUED_FRAMES + self._timing.turnaround // self._timing.period
        self._most = (3 * net.relays + 1) * kept
        # By relay, hop (0 for a report) and period.
        self._messages: collections.OrderedDict[tuple[int, int, int], _Message] = (
            collections.OrderedDict()
        )

    def add(self, message: _Message) -> None:
        hop = 0 if "sent_at" in message else message["hop"]  # a flood's reports have a hop too
        index = message["offset"] if hop else message["sent_at"]
        self._messages[message["relay"], hop, index // self._timing.period] = message
        if len(self._messages) > self._most:
            self._messages.popitem(last=False)

    def links(self, offset: int, arrays: Sequence[_Message] = ()) -> list[Link | None]:
        """Of the frame with this `offset`; None for a relay that was silent.

        The direct link comes last, if the destination hears the source. The frame's `arrays`
        tell how it mixed the antennas.
        """
        links = [
            self._link(relay, offset, self._array_of(relay, arrays))
            for relay in range(self._net.relays)
        ]
        if self._net._schedule.hears_source:
            links.append(self._direct_link(offset, arrays[-1] if arrays else {}))
        return links

    def _array_of(self, relay: int, arrays: Sequence[_Message]) -> _Message:
        """A frame has a copy for each of the relays' slots, in the order of time."""
        starts = [self._net._schedule.start_of(one) for one in range(self._net.relays)]
        return arrays[sorted(set(starts)).index(starts[relay])] if arrays else {}

    def pairs(self, frame: _Message) -> list[tuple[Link, Link] | None]:
        """Each link's true and estimated values in a decoded frame, if it was sent and found."""
        found = estimated_links(frame)
        links = enumerate(self.links(frame["offset"], frame.get("arrays", ())))
        return [self._pair(index, true, found) if true else None for index, true in links]

    def _pair(self, index: int, true: Link, found: list[Link | None]) -> tuple[Link, Link] | None:
        net, estimated = self._net, found[index]
        # With one pilot for all relays, only the offset tells who is who.
        if not self._traits.names_relays and index < net.relays:
            apart = {abs(link.cfo - true.cfo): link for link in found[: net.relays] if link}
            estimated = apart[min(apart)] if apart else None
        if estimated is None:
            return None
        if net._schedule.staggered or self._traits.keeps_delay or index == net.relays:
            # Each copy is cut from the stream at a whole sample of its own.
            cut = round((true.delay - estimated.delay) * net.sps) / net.sps
            true = true._replace(delay=true.delay - cut)
        return true, estimated

    def _direct_link(self, offset: int, array: _Message) -> Link | None:
        middle = offset - self._timing.turnaround + self._timing.burst // 2
        truth = self._truth_at(self._net.relays, 1, middle)
        if truth is None or truth["gain"] == 0:
            return None
        link = self._combined(_rows(truth, array))
        return Link(abs(link.gain), link.cfo, link.delay)

    def _truth_at(self, relay: int, hop: int, index: int) -> _Message | None:
        """A period's draws come late if a burst lies across its start."""
        period = index // self._timing.period
        recent = (self._messages.get((relay, hop, period - back)) for back in (0, 1))
        truth = next((truth for truth in recent if truth and truth["offset"] <= index), None)
        if truth is None:
            return None
        symbols = (index - truth["offset"]) / self._net.sps
        return truth | {"delay": truth["delay"] + truth.get("clock_error", 0) * symbols}

    def _link(self, relay: int, offset: int, array: _Message) -> Link | None:
        period, burst = self._timing.period, self._timing.burst
        expected = offset - self._timing.turnaround + self._net._schedule.start_of(relay)
        nearby = (self._messages.get((relay, 0, expected // period + step)) for step in (0, -1, 1))
        report = next((r for r in nearby if r and abs(r["sent_at"] - expected) < burst / 2), None)
        if report is None or not report["forwarded"]:
            return None
        first = self._truth_at(relay, 1, report["offset"] + burst // 2)
        second = self._truth_at(relay, 2, report["sent_at"] + burst // 2)
        if first is None or second is None or second["gain"] == 0:
            return None
        first_rows, rows = _rows(first, report.get("arrays", [{}])[0]), _rows(second, array)
        heard = self._combined(first_rows)
        if self._traits.amplifies and not self._traits.space_time_coded:
            strongest = self._summed_up(first_rows[0])  # the relay passes its echoes on
            rows = [_behind(row, first_rows[0], strongest) for row in rows]
        link = _native.end_to_end(
            self._traits,
            heard,
            first["noise_var"],
            report["amplification"],
            self._combined(rows),
        )
        sent_at = report["sent_at"]
        if "began" in report:  # a flood's node sends between samples
            sent_at = report["began"] + (report["hop"] + 1) * self._timing.turnaround
        late = (sent_at - expected) / self._net.sps
        # An amplification holds the relay's share of the power already.
        share = 1 if self._traits.amplifies else self._net._relay_amplitude
        return Link(abs(link.gain) * share, link.cfo, link.delay + late)

    def _combined(self, rows: list[_Message]) -> _native.Link:
        """The first row's link, with the power of all."""
        links = list(map(self._summed_up, rows))
        if len(links) == 1:
            return links[0]
        gain = math.hypot(*(abs(link.gain) for link in links))
        return _native.Link(gain=gain, cfo=links[0].cfo, delay=links[0].delay)

    def _summed_up(self, truth: _Message) -> _native.Link:
        """A link with echoes as estimates give it: the root of its energy, and its mean delay."""
        link = _native.Link(gain=truth["gain"], cfo=truth["cfo"], delay=truth["delay"])
        gains, delays = _paths(truth)
        if len(gains) > 1:
            taps, first, spacing = evenly_spaced(gains, delays)
            link.set_taps(self._pulse_of._to_native(), taps.tolist(), link.delay + first, spacing)
        return link


def _paths(truth: _Message) -> tuple[Any, Any]:
    return np.asarray(truth.get("path_gains", ())), np.asarray(truth.get("path_delays", ()))


def _rows(truth: _Message, array: _Message) -> list[_Message]:
    """The link in each of the rows into which a receiver mixed its antennas."""
    antennas = [truth, *truth.get("other_antennas", ())]
    if len(antennas) == 1 or len(array.get("snr_db", ())) != len(antennas):
        return [truth]
    gains, delays = zip(*map(_paths, antennas), strict=True)
    places, place_of = np.unique(np.concatenate(delays), return_inverse=True)
    rows = []
    for weights in np.reshape(array["weights"], (-1, len(antennas))):
        mixed = np.zeros(len(places), complex)
        np.add.at(mixed, place_of, np.concatenate(list(map(np.multiply, weights, gains))))
        rows.append(truth | {"gain": mixed[0], "path_gains": mixed, "path_delays": places})
    return rows or [truth]


def _behind(second: _Message, first: _Message, summary: _native.Link) -> _Message:
    """The second hop, convolved with what `summary` leaves out of the first."""
    (gains, delays), (later_gains, later_delays) = _paths(first), _paths(second)
    if len(gains) < 2 or not summary.gain:
        return second
    return second | {
        "path_gains": np.outer(gains / abs(summary.gain), later_gains).ravel(),
        "path_delays": np.add.outer(delays + first["delay"] - summary.delay, later_delays).ravel(),
    }
