# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitters and receivers of a network's nodes, one slot at a time."""

import dataclasses
import functools
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..network import Network
from . import algorithms

Samples = NDArray[np.complex64]
END = -1
"""Stands for the source or the destination, which send with the same training."""
_MOST_SENDERS = 16


@dataclasses.dataclass(frozen=True)
class LinkState:
    """One link in one slot. Phase and delay count from where the slot's burst is due."""

    gain: complex  #: at the first antenna
    cfo: float  #: cycles per symbol (OFDM: subcarrier spacings)
    delay: float  #: symbols; positive is late
    snr_db: float


@dataclasses.dataclass(frozen=True)
class Decoded:
    payload: bytes | None
    llrs: NDArray[np.float32]
    symbols: Samples
    links: dict[int, LinkState]
    """By relay, or END."""


class Radios:
    """Kernels that keep nothing from one slot to the next. An object serves one thread."""

    def __init__(self, net: Network, estimator: str, decoder: str, relay_antennas: int) -> None:
        self._net = net
        self._traits = net._traits
        self.timing = net._source_alone.timing
        self._choices = algorithms.parse(estimator), algorithms.parse(decoder)
        self._source = _native.SourceKernel(net._source_alone._to_native())
        self._relays = [
            _native.SlotRelay(net._to_native(), k, relay_antennas) for k in range(net.relays)
        ]
        self._receivers: dict[tuple[tuple[int, ...], int], _native.SlotReceiver] = {}
        self.bits = _native.bits_on_air(net._to_native())
        self._receiver(
            self.listened_for(relays=net.relays > 0, end=False), 1
        )  # refuses bad choices

    def burst_of(self, sender: int, payload: bytes) -> Samples:
        burst = self._source.modulate(payload, 0)
        return burst if sender == END else self._relays[sender].resend(self.in_slot(burst))

    def burst_of_symbols(self, sender: int, symbols: Samples) -> Samples:
        return _native.burst_of_symbols(self._net._to_native(), sender, symbols)

    def forwarded(self, relay: int, heard: Samples, mean_power: float) -> Samples:
        """Empty if the relay stays silent."""
        return self._relays[relay].forward(heard.T, mean_power)

    def in_slot(
        self, burst: Samples, weight: complex = 1, cfo: float = 0, delay: float = 0
    ) -> Samples:
        timing = self.timing
        whole = round(delay * self._net.sps)
        if fraction := delay * self._net.sps - whole:
            slope = np.exp(-2j * np.pi * fraction * np.fft.fftfreq(len(burst), 1.0))
            burst = np.fft.ifft(np.fft.fft(burst) * slope).astype(np.complex64)
        if cfo:
            since_due = np.arange(len(burst)) + whole - timing.ramp
            burst = burst * np.exp(2j * np.pi * cfo / timing.cfo_period * since_due)
        slot = np.zeros(timing.period, np.complex64)
        start = timing.origin - timing.ramp + whole
        slot[start : start + len(burst)] = weight * burst
        return slot

    def listened_for(self, relays: bool, end: bool) -> tuple[int, ...]:
        """An end can join the relays only where all send the same symbols on one carrier."""
        if not relays:
            return (END,)
        traits, everyone = self._traits, tuple(range(self._net.relays))
        joins = not (traits.multicarrier or traits.space_time_coded)
        return (*everyone, END) if end and joins and len(everyone) < _MOST_SENDERS else everyone

    def decode(self, heard: Samples, senders: tuple[int, ...]) -> Decoded | None:
        """`heard` has a row for each antenna."""
        found = self._receiver(senders, len(heard)).receive(heard.T)
        if found is None:
            return None
        result, snrs = found
        links = {
            sender: LinkState(link.gain, link.cfo, link.delay, snr_db)
            for sender, link, snr_db in zip(senders, result.links, snrs, strict=False)
            if link.active and (len(senders) == 1 or self._traits.names_relays)
        }
        payload = result.payload.tobytes() if result.crc_ok else None
        return Decoded(payload, result.llrs, result.symbols, links)

    def _receiver(self, senders: tuple[int, ...], antennas: int) -> _native.SlotReceiver:
        if (senders, antennas) not in self._receivers:
            # OFDM's algorithms are made for the relays' bursts.
            usual = senders == (END,) and self._net.relays and self._traits.multicarrier
            choices = (_native.Algorithm(), _native.Algorithm()) if usual else self._choices
            self._receivers[senders, antennas] = _native.SlotReceiver(
                self._hearing(senders), *choices, antennas
            )
        return self._receivers[senders, antennas]

    def _hearing(self, senders: Sequence[int]) -> _native.Network:
        """The network whose destination hears these senders, all at once."""
        if senders == (END,):
            return self._net._source_alone._to_native()
        native = self._net._to_native()
        if END in senders:
            rows = [_native.training_of(native, sender).tolist() for sender in (END, *senders)]
            native.relays, native.training, native.training_symbols = len(senders), "custom", rows
        native.access, native.direct, native.pipelined = "simultaneous", False, False
        native.turnaround = native.slot_guard = 0
        return native


def radios_of(net: Network, estimator: str, decoder: str, relay_antennas: int) -> Radios:
    """Kernels take longer to make than a short run does, so a thread's runs share them."""
    return _radios_of(threading.get_ident(), net, estimator, decoder, relay_antennas)


@functools.lru_cache(maxsize=16)
def _radios_of(_thread: int, *settings: Any) -> Radios:
    return Radios(*settings)
