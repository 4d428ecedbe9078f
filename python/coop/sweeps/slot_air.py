# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's air in both directions, a slot at a time."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from .. import _native
from .._air import SOURCE, Air, Node, describe_air
from ..network import Network
from .scenario import Scenario
from .scenario_air import GivenFading, _keywords, _with_fading
from .slot_radios import LinkState, Samples

_NEVER = 10**12  # slots for which a draw holds
_GIVEN_DRAWS = 4096  # after which a law repeats that the channel does not draw itself
_PATH, _NODE = 0, 1  # what a seed is for


class SlotAir:
    """Every path runs without a break, so carriers, phase noise and Doppler fading go on.

    The nodes keep a common slot clock: a sample clock's error acts only within a slot.
    """

    def __init__(
        self, net: Network, scenario: Scenario, snr_db: float, seed: int, coherence: int | None
    ) -> None:
        self._timing = net._source_alone.timing
        keywords = _keywords(scenario, net, 10 ** (-snr_db / 10))
        fading = GivenFading(seed, _GIVEN_DRAWS if coherence else 1)
        air = describe_air(net, _with_fading(keywords, scenario, net, fading), seed)
        air = _with_ways_back(_in_slots(air, self.length, seed, coherence), seed)
        self._air = air
        self._native = air.native()
        self._listeners = [_native.Listener(self._native, node) for node in range(len(air.nodes))]
        self._logs = {
            (path.sender, path.receiver): _native.PathLog(
                self._listeners[path.receiver], path.sender
            )
            for path in air.paths
        }
        self._silence = np.zeros(self.length, np.complex64)
        self._antennas = [node.settings.get("antennas", 1) for node in air.nodes]
        self._lags = [0] * len(air.nodes)
        self._truths: dict[tuple[int, int], tuple[complex, float, float, float]] = {}

    @property
    def length(self) -> int:
        """Of a slot, in samples."""
        return self._timing.period

    def joins(self, sender: int, receiver: int) -> bool:
        return (sender, receiver) in self._logs

    def carry(self, sent: Mapping[int, Samples]) -> list[Samples]:
        """By node, what its antennas hear of one slot."""
        for (sender, receiver), log in self._logs.items():
            self._listeners[receiver].push(sender, sent.get(sender, self._silence))
            self._truths[sender, receiver] = log.latest(self.length, self._timing.origin)
        return [self._heard_by(node) for node in range(len(self._listeners))]

    def _heard_by(self, node: int) -> Samples:
        """A path reads ahead, so the last few samples of the guard come only with the next slot."""
        lag = self._lags[node]
        samples = self._listeners[node].pull_antennas(self._antennas[node], lag + self.length)
        self._lags[node] += self.length - samples.shape[1]
        return samples[:, lag:]

    def true_link(self, sender: int, receiver: int) -> LinkState:
        gain, cfo, delay, snr = self._truths[sender, receiver]
        gain *= np.exp(2j * np.pi * cfo * self._timing.origin / self._timing.cfo_period)
        return LinkState(complex(gain), cfo, delay, 10 * math.log10(snr) if snr else -math.inf)

    def mean_power(self, sender: int, receiver: int, sent_power: float) -> float:
        """What the receiver hears per symbol in the long run, its noise included."""
        signal = _native.mean_power(self._native.link(list(self._logs).index((sender, receiver))))
        signal *= sent_power * self._antennas[receiver]
        return float(signal + self._air.nodes[receiver].settings["noise_var"])


def _seed_of(*key: int) -> int:
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0] >> np.uint64(2))


def _in_slots(air: Air, length: int, seed: int, coherence: int | None) -> Air:
    """A carrier offset is drawn once, so that it is steady and the way back has its opposite."""
    changes = []
    for path in air.paths:
        own_seed = _seed_of(seed, _PATH, path.sender, path.receiver)
        offset = np.random.default_rng(own_seed).uniform(-1, 1) * path.settings["cfo_range"]
        changes.append(
            {
                "seed": own_seed,
                "block_length": length,
                "_realign_clocks": True,
                "_blocks_per_draw": coherence or _NEVER,
                "cfo": path.settings.get("cfo", 0) + offset,
                "cfo_range": 0,
            }
        )
    return air.with_paths(changes)


def _with_ways_back(air: Air, seed: int) -> Air:
    """Every node fills the samples that it drops, for it must keep to the slots."""
    both = air.both_ways()
    radios = [
        node.settings | {"seed": _seed_of(seed, _NODE, index)}
        for index, node in enumerate(both.nodes)
    ]
    radios[SOURCE]["antennas"] = 1
    nodes = [
        Node(radio, node.ppm, fills_drops=True)
        for radio, node in zip(radios, air.nodes, strict=True)
    ]
    return dataclasses.replace(both, nodes=nodes)
