# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit of a sweep: every curve at one setting of the axes, on the same frames."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .. import _native
from ..arrays import SCHEMES_RELAY
from ..network import Network
from . import algorithms
from .scenario import Scenario

Tally = dict[str, float]
"""One curve's sums over frames. A key that starts with "most_" holds a maximum."""


def add_to(total: Tally, batch: Tally) -> None:
    for key, value in batch.items():
        before = total.get(key, 0)
        total[key] = max(before, value) if key.startswith("most_") else before + value


@dataclasses.dataclass(frozen=True)
class Cell:
    """All that decides what a batch of frames yields."""

    kind: str
    network: Network
    scenario: Scenario
    snr_db: float
    curves: tuple[Mapping[str, str], ...]
    options: Mapping[str, Mapping[str, float]]
    """By "estimator", "decoder", "relay" and "trial"."""
    seed: int
    bound: bool
    timed: bool
    functions: tuple[algorithms.OwnFunction, ...] = ()
    """The user's, which the curves or `relay` name."""
    sampling: str = "plain"
    relay: str = SCHEMES_RELAY
    run_length: int | None = None
    """The frames of a batch, if the user chose them."""

    @property
    def all_functions(self) -> tuple[algorithms.OwnFunction, ...]:
        return (*self.functions, *self.scenario._functions)

    @property
    def correlated(self) -> bool:
        """Whether a batch's frames may fail together: fades last, or a function remembers."""
        remembers = any(own.has_state for own in self.functions)
        return self.scenario._moves or remembers or self.run_length is not None

    @property
    def own_measure(self) -> "Measure | None":
        """For a kind of cell that Sweep does not make."""
        return None

    @property
    def noise_var(self) -> float:
        return float(10 ** (-self.snr_db / 10))

    def algorithm(self, curve: Mapping[str, str], role: str) -> _native.Algorithm:
        if self.function(curve, role):
            return _native.Algorithm(curve[role], dict(self.options[role]))
        return algorithms.parse(curve[role], self.options[role])

    def function(self, curve: Mapping[str, str], role: str) -> algorithms.OwnFunction | None:
        """The user's own, unless the curve's algorithm is built in."""
        return next((f for f in self.functions if (f.role, f.name) == (role, curve[role])), None)

    def batch_seed(self, batch: int) -> int:
        """The same in every cell, so that the points of a curve share their channels too."""
        return int(np.random.SeedSequence([self.seed, batch]).generate_state(1, np.uint64)[0])


class Measure(Protocol):
    """What a kind of sweep implements. The modules _ber and _mse are the two."""

    ERRORS: int
    MAX_FRAMES: int

    def batch_frames(self, cell: Cell) -> int: ...

    def run_batch(self, cell: Cell, batch: int, frames: int) -> list[Tally]:
        """By curve. With no frames, it only checks the settings."""

    def independent_errors(self, cell: Cell, tally: Tally) -> float:
        """The count of independent errors that would give the same relative accuracy."""

    def summarise(self, cell: Cell, tally: Tally) -> dict[str, Any]: ...


@dataclasses.dataclass(frozen=True)
class Job:
    """A cell, and when it has had enough frames."""

    cell: Cell
    max_frames: int
    errors: float | None
    """None runs exactly max_frames."""

    def enough(self, measure: Measure, tallies: Sequence[Tally]) -> bool:
        if tallies[0]["frames"] >= self.max_frames:
            return True
        return self.errors is not None and all(
            measure.independent_errors(self.cell, tally) >= self.errors for tally in tallies
        )
