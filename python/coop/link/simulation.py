# SPDX-License-Identifier: GPL-3.0-or-later
"""Two ends and their relays, a step at a time. It knows no wall clock: its owner sets the pace."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._air import native_settings, units_of
from .._block_arguments import native_network, seed_from
from ..network import Network
from .modem import STEP_SYMBOLS, EndSettings, Modem, Samples, lead_of

Hop = Mapping[str, Any]


class _Antenna:
    """The sum of the links that arrive at one receiver."""

    def __init__(self, links: Sequence[_native.ChannelKernel]) -> None:
        self.links = links
        self.position = 0

    def hear(self, until: int) -> Samples:
        count = min(until - self.position, *(link.available() for link in self.links))
        self.position += count
        total = self.links[0].pull(count)
        for link in self.links[1:]:
            total += link.pull(count)
        return total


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
    """`first_hop` lies between end 0 and each relay, and `second_hop` between each and end 1.

    Each has a channel's settings for each relay, in the direction from end 0 to end 1. The way
    back fades on its own. Noise and interferers belong to the receiver: the relays have those of
    the first hops, and both ends `noise_var` and the interferers of the second.
    """

    def __init__(
        self,
        net: Network,
        first_hop: Sequence[Hop],
        second_hop: Sequence[Hop],
        noise_var: float,
        settings: EndSettings,
        seed: int = 0,
        **_air: Any,
    ) -> None:
        self._net, self._settings = net, settings
        self._seeds = np.random.default_rng(seed_from(seed))
        self._lead = lead_of(net)
        self.step_samples = STEP_SYMBOLS * net.sps
        self.now = 0
        at_ends = {"noise_var": noise_var, "interferers": second_hop[0].get("interferers", ())}
        self._relays = [
            _Relay(net, index, _Antenna([self._link(first), self._link(_quiet(_back(second)))]))
            for index, (first, second) in enumerate(zip(first_hop, second_hop, strict=True))
        ]
        self._antennas = [
            _Antenna([self._link({**hops[0], **at_ends}), *map(self._link, map(_quiet, hops[1:]))])
            for hops in ([_back(hop) for hop in first_hop], second_hop)
        ]
        self._origins = [0, 0]
        self.ends = [self._new_end(), self._new_end()]
        self._transmit(self._lead)

    def step(self) -> None:
        self.now += self.step_samples
        self._transmit(self.step_samples)
        for index, relay in enumerate(self._relays):
            sent = relay.forward(self.now)
            for antenna in self._antennas:
                antenna.links[index].push(sent)
        for end, antenna, origin in zip(self.ends, self._antennas, self._origins, strict=True):
            too_early = max(0, origin - antenna.position)
            end.hear(antenna.hear(self.now)[too_early:])

    def is_on(self, relay: int) -> bool:
        return self._relays[relay].kernel is not None

    def switch(self, relay: int, on: bool) -> None:
        self._relays[relay].switch(on)

    def restart(self, end: int) -> None:
        """It forgets everything, its count of samples included."""
        self.ends[end] = self._new_end()
        self._origins[end] = self.now + self._lead

    def _transmit(self, count: int) -> None:
        for index, end in enumerate(self.ends):
            sent = end.send(count)
            for relay in self._relays:
                relay.antenna.links[index].push(sent)

    def _next_seed(self) -> int:
        return int(self._seeds.integers(1 << 31))

    def _new_end(self) -> Modem:
        return Modem(self._net, dataclasses.replace(self._settings, seed=self._next_seed()))

    def _link(self, hop: Hop) -> _native.ChannelKernel:
        settings = {**units_of(self._net), **hop, "seed": self._next_seed()}
        return _native.ChannelKernel(native_settings(settings))


def _back(hop: Hop) -> Hop:
    """The same two oscillators differ the other way round."""
    return {**hop, "cfo": -hop.get("cfo", 0)}


def _quiet(hop: Hop) -> Hop:
    """For all but one of the links that a receiver adds up."""
    return {**hop, "noise_var": 0, "interferers": ()}
