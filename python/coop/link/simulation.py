# SPDX-License-Identifier: GPL-3.0-or-later
"""Two ends and their relays, a step at a time. It knows no wall clock: its owner sets the pace."""

import dataclasses
from typing import Any

import numpy as np

from .. import _native
from .._air import DESTINATION, FIRST_RELAY, SOURCE, Air, describe_air
from .._block_arguments import native_network, seed_from
from ..network import Network
from .modem import STEP_SYMBOLS, EndSettings, Modem, Samples, lead_of

_ENDS = (SOURCE, DESTINATION)


class _Antenna:
    """What one node hears, and how many samples of it so far."""

    def __init__(self, air: _native.AirSettings, node: int) -> None:
        self.listener = _native.Listener(air, node)
        self.position = 0

    def hear(self, until: int) -> Samples:
        heard = self.listener.pull(until - self.position)
        self.position += len(heard)
        return heard


class _Relay:
    """A half-duplex relay that can be switched off. It starts afresh when it is switched on."""

    def __init__(self, net: Network, index: int, antenna: _Antenna) -> None:
        self._net, self._index, self.antenna = native_network(net), index, antenna
        self._burst, self._ramp = net.timing.burst, net.timing.ramp
        self._given = 0  # samples
        self.switch(True)

    def switch(self, on: bool) -> None:
        self.kernel = _native.RelayKernel(self._net, self._index) if on else None
        self._origin = self._pulled = self.antenna.position  # of the kernel's streams
        self._sending: list[int] = []  # the starts of bursts
        self._deaf_to: list[int] = []  # those that it could not have heard

    def forward(self, until: int) -> Samples:
        heard = self.antenna.hear(until)
        if self.kernel is None or self._given < self._origin:
            if self.kernel:
                self._note(self.kernel.push(heard))
            end = self._origin if self.kernel else self.antenna.position
            silence = np.zeros(max(0, end - self._given), np.complex64)
            self._given += len(silence)
            return silence
        self._note(self.kernel.push(heard))
        sent = self.kernel.pull(until - self._pulled)
        for start in self._deaf_to:
            first = start - self._pulled
            sent[max(0, first) : max(0, first + self._burst)] = 0
        sent, self._pulled = sent[self._given - self._pulled :], self._pulled + len(sent)
        self._given += len(sent)
        return sent

    def _note(self, forwarded: list[tuple[int, int]]) -> None:
        for offsets in forwarded:
            heard, sent = (self._origin + offset - self._ramp for offset in offsets)
            self._sending = [start for start in self._sending if start + self._burst > heard]
            self._deaf_to = [start for start in self._deaf_to if start + self._burst > self._pulled]
            was_sending = any(start < heard + self._burst for start in self._sending)
            (self._deaf_to if was_sending else self._sending).append(sent)


class Simulation:
    """`air` has the keywords of `relay_network`, for the direction from end 0 to end 1.

    The way back fades on its own. Both ends have the source's transmitter and the destination's
    receiver. `now` counts the samples of end 0.
    """

    def __init__(self, net: Network, settings: EndSettings, seed: int = 0, **air: Any) -> None:
        self._net, self._settings = net, settings
        self._seeds = np.random.default_rng(seed_from(seed))
        self._lead = lead_of(net)
        self.step_samples = STEP_SYMBOLS * net.sps
        self.now = 0
        described = self._seeded(describe_air(net, air, seed_from(seed)).both_ways())
        self.ends = [self._new_end(), self._new_end()]
        native = described.native()
        self._rates = _clock_rates(described, native)
        self._antennas = [_Antenna(native, node) for node in range(len(described.nodes))]
        self._relays = [
            _Relay(net, index, antenna)
            for index, antenna in enumerate(self._antennas[FIRST_RELAY:])
        ]
        self._origins = [0, 0]
        self._sent = [0, 0]
        self._transmit()

    def step(self) -> None:
        self.now += self.step_samples
        self._transmit()
        for node, relay in enumerate(self._relays, FIRST_RELAY):
            self._send(node, relay.forward(self._time_at(node)))
        for node in _ENDS:
            antenna = self._antennas[node]
            too_early = max(0, self._origins[node] - antenna.position)
            self.ends[node].hear(antenna.hear(self._time_at(node))[too_early:])

    def is_on(self, relay: int) -> bool:
        return self._relays[relay].kernel is not None

    def switch(self, relay: int, on: bool) -> None:
        self._relays[relay].switch(on)

    def restart(self, end: int) -> None:
        """It forgets everything, its count of samples included."""
        self.ends[end] = self._new_end()
        self._origins[end] = self._sent[end]

    def _time_at(self, node: int) -> int:
        return round(self.now * self._rates[node])

    def _transmit(self) -> None:
        for node in _ENDS:
            count = self._time_at(node) + self._lead - self._sent[node]
            self._send(node, self.ends[node].send(count))
            self._sent[node] += count

    def _send(self, node: int, samples: Samples) -> None:
        for antenna in self._antennas:
            antenna.listener.push(node, samples)

    def _next_seed(self) -> int:
        return int(self._seeds.integers(1 << 31))

    def _new_end(self) -> Modem:
        return Modem(self._net, dataclasses.replace(self._settings, seed=self._next_seed()))

    def _seeded(self, air: Air) -> Air:
        """The paths to the relays draw their seeds first, and then those to the ends."""
        paths = sorted(air.paths, key=lambda p: (p.receiver in _ENDS, p.receiver, p.sender))
        seeds = [{"seed": self._next_seed()} for _ in paths]
        return dataclasses.replace(air, paths=paths).with_paths(seeds)


def _clock_rates(air: Air, native: _native.AirSettings) -> dict[int, float]:
    """By node, its samples for each of end 0's. The paths must lead outwards from there."""
    rates = {SOURCE: 1.0}
    for index, path in enumerate(air.paths):
        if path.sender in rates:
            faster = 1 + native.link(index).clock_ppm * 1e-6
            rates.setdefault(path.receiver, rates[path.sender] / faster)
    return rates
