# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes, and paths between any two of them. kernel/air.h says what they do."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .. import _native
from .settings import ANTENNAS, RECEIVER, Settings, native_settings, unused_in

# The nodes of a relay network.
SOURCE, DESTINATION, FIRST_RELAY = 0, 1, 2


@dataclasses.dataclass(frozen=True)
class Node:
    settings: Settings
    """Of its transmit and receive chains. Its seed is by default that of its first path."""
    ppm: float = 0
    fills_drops: bool = False


@dataclasses.dataclass(frozen=True)
class Path:
    sender: int
    receiver: int
    settings: Settings


@dataclasses.dataclass(frozen=True)
class Air:
    nodes: Sequence[Node]
    paths: Sequence[Path]
    carrier_frequency: float = 0

    def arriving_at(self, node: int) -> list[Path]:
        return [path for path in self.paths if path.receiver == node]

    def antennas_of(self, node: int) -> int:
        return self.radio_of(node).antennas

    def radio_of(self, node: int) -> _native.ChannelSettings:
        seeds = [path.settings.get("seed", 0) for path in self.arriving_at(node)]
        return native_settings({"seed": seeds[0] if seeds else 0} | self.nodes[node].settings)

    def native(self) -> _native.AirSettings:
        """Raises ValueError for a bad setting."""
        air = _native.AirSettings(self.carrier_frequency)
        for index, node in enumerate(self.nodes):
            air.add_node(self.radio_of(index), node.ppm, node.fills_drops)
        for path in self.paths:
            air.add_path(path.sender, path.receiver, native_settings(path.settings))
        air.validate()
        return air

    def with_paths(self, changes: Sequence[Settings]) -> "Air":
        """With further settings for each path."""
        pairs = zip(self.paths, changes, strict=True)
        paths = [dataclasses.replace(path, settings=path.settings | more) for path, more in pairs]
        return dataclasses.replace(self, paths=paths)

    def both_ways(self) -> "Air":
        """With a way back for each path, and two ends that have the same radio."""
        sending, hearing = self.nodes[SOURCE].settings, self.nodes[DESTINATION].settings
        radio = hearing | {name: sending[name] for name in sending if name not in RECEIVER}
        nodes = list(self.nodes)
        for end in (SOURCE, DESTINATION):  # an end of a link must have timestamps
            nodes[end] = Node(radio, nodes[end].ppm, fills_drops=True)
        back = [Path(path.receiver, path.sender, _back(path.settings)) for path in self.paths]
        return dataclasses.replace(self, nodes=nodes, paths=[*self.paths, *back])

    def unused(self) -> list[str]:
        """A warning for each value that has an effect at no node and on no path that has it."""
        idle, used = {}, set()
        # What a node's antennas do depends on its paths, and the other way round.
        nodes = [_with_antennas(node.settings, {}) for node in self.nodes]
        paths = [_with_antennas(p.settings, self.nodes[p.receiver].settings) for p in self.paths]
        for settings in nodes + paths:
            unused = unused_in(native_settings(settings))
            for name, value in settings.items():
                if name in unused:
                    idle[name, str(value)] = unused[name]
                elif np.isscalar(value):
                    used.add((name, str(value)))
        return list(dict.fromkeys(text for key, text in idle.items() if key not in used))


def _with_antennas(settings: Settings, of: Settings) -> Settings:
    others = {name: value for name, value in settings.items() if name not in ANTENNAS}
    return others | {name: of[name] for name in ANTENNAS if name in of}


def _back(settings: Settings) -> Settings:
    """The same two oscillators differ the other way round."""
    faster = settings.get("clock_ppm", 0)
    return settings | {"cfo": -settings.get("cfo", 0), "clock_ppm": -faster / (1 + faster * 1e-6)}
