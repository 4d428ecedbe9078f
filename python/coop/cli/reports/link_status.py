# SPDX-License-Identifier: GPL-3.0-or-later
"""The live status of an end of a link."""

import collections
import dataclasses
from collections.abc import Callable

from ..._support.units import with_prefix
from ...link import Modem
from ...network import Network
from .silence import Silence
from .status import Status, as_text, link_status

_AVERAGED = 2.0  # seconds of signal over which goodput is measured


class EndStatus:
    """Rates and times are by the samples, as the protocol's are."""

    def __init__(self, net: Network, sample_rate: float, modem: Callable[[], Modem]) -> None:
        self._sample_rate, self._modem = sample_rate, modem
        self._cfo_hz = sample_rate / net.timing.cfo_period
        self._silence = Silence(net, sample_rate)
        self._watched: Modem | None = None
        self._history: collections.deque[tuple[float, int, int]] = collections.deque()

    def status(self) -> Status:
        modem = self._modem()
        protocol = modem.protocol
        sent, received = self._goodputs(modem)
        return {
            "connected": protocol.connected,
            "goodput_sent": sent,
            "goodput_received": received,
            "round_trip": protocol.round_trip and protocol.round_trip / self._sample_rate,
            "queued": protocol.queued_bytes,
            **dataclasses.asdict(protocol.counts),
            "relays": self._relays(modem),
        }

    def _relays(self, modem: Modem) -> list[Status]:
        heard, now = modem.relays, modem.excerpt.position
        if (any_frame := next(filter(None, heard.last), None)) is None:
            return []
        return [
            {"relay": index, "frames": heard.frames[index]}
            | self._silence.status(now - last["offset"] if last else None, link.active)
            | link_status(last or any_frame, index, self._cfo_hz)
            for index, (link, last) in enumerate(zip(heard.links, heard.last, strict=False))
        ]

    def _goodputs(self, modem: Modem) -> tuple[float, float]:
        if modem is not self._watched:
            self._watched, self._history = modem, collections.deque([(0.0, 0, 0)])
        now, counts = modem.sent / self._sample_rate, modem.protocol.counts
        self._history.append((now, counts.bytes_sent, counts.bytes_received))
        while self._history[1][0] < now - _AVERAGED:
            self._history.popleft()
        then, sent, received = self._history[0]
        scale = 8 / (now - then) if now > then else 0.0
        return scale * (counts.bytes_sent - sent), scale * (counts.bytes_received - received)


def describe_end(status: Status) -> str:
    parts = [] if status["connected"] else ["no answer"]
    if status["connected"]:
        out, back = (status[f"goodput_{way}"] / 1e3 for way in ("sent", "received"))
        parts.append(f"out {out:.0f}, in {back:.0f} kbit/s")
    if status["round_trip"]:
        parts.append(f"round trip {with_prefix(status['round_trip'], 's', 3)}")
    parts.append(f"retries {status['retries']}")
    faults = ("given_up", "foreign", "undelivered")
    parts += [f"{name} {status[name]}" for name in faults if status.get(name)]
    return " | ".join(filter(None, [*parts, as_text(status)]))


def describe_totals(status: Status) -> str:
    return (
        f"Sent {status['packets_sent']} packets in {status['frames_sent']} frames "
        f"({status['retries']} retries, {status['given_up']} given up), dropped "
        f"{status['dropped']}; received {status['packets_received']} packets."
    )
