# SPDX-License-Identifier: GPL-3.0-or-later
"""The measure of a protocol's sweep: means, with intervals, of what its runs return."""

import dataclasses
import numbers
import sys
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .cell import Cell, Measure, Tally
from .means import add_run, means_of
from .slot_simulation import SlotSimulation

ERRORS = 0
MAX_FRAMES = 100
_BATCH_RUNS = 4  # a run may be long
_MOST_MEASURES = 64
_LARGEST_VALUE = 1e100  # so that sums of squares stay finite

Ratio = tuple[float, float | None]
"""A numerator and a denominator; None for a plain number."""


@dataclasses.dataclass(frozen=True)
class ProtocolCell(Cell):
    """Its "frames" are runs, and each of its functions is a curve."""

    simulation: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Further keywords of SlotSimulation."""
    arguments: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Those of the functions."""
    taken: tuple[str, ...] = ()
    """Keys that a point has already."""

    @property
    def own_measure(self) -> Measure:
        return cast(Measure, sys.modules[__name__])

    def simulation_for(self, run: int) -> SlotSimulation:
        seed = self.batch_seed(run) >> 33
        return SlotSimulation(
            self.network, scenario=self.scenario, snr_db=self.snr_db, seed=seed, **self.simulation
        )


def batch_frames(cell: Cell) -> int:
    return _BATCH_RUNS


def run_batch(cell: ProtocolCell, batch: int, frames: int) -> list[Tally]:
    tallies = []
    for own in cell.functions:
        call = own.caller(1, {}, lambda result, _: _checked(result, cell.taken))
        tally: Tally = {"frames": frames}
        for run in range(batch * _BATCH_RUNS, batch * _BATCH_RUNS + frames):
            for name, ratio in call(cell.simulation_for(run), **cell.arguments).items():
                add_run(tally, name, *ratio)
        tallies.append(tally)
    return tallies


def _checked(result: Any, taken: tuple[str, ...]) -> dict[str, Ratio]:
    if not isinstance(result, Mapping) or not 0 < len(result) <= _MOST_MEASURES:
        raise ValueError(
            f'it must be a dict of 1 to {_MOST_MEASURES} numbers, like {{"tries": 2}}, '
            f"not {result!r:.60}"
        )
    ratios: dict[str, Ratio] = {}
    for name, value in result.items():
        if not isinstance(name, str) or not name or not name.isprintable():
            raise ValueError(f"a number's name must be one line of text, not {name!r}")
        if name in taken or name.endswith(("_low", "_high")):
            raise ValueError(f"{name!r} is the name of an axis, a count or an interval's end")
        if isinstance(value, tuple) and len(value) == 2:
            ratios[name] = _number(name, value[0]), _number(name, value[1])
        elif value is not None:
            ratios[name] = _number(name, value), None
    return ratios


def _number(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real | np.bool_) or not abs(float(value)) < _LARGEST_VALUE:
        raise ValueError(
            f"{name!r} must be a finite real number, a pair or None, not {value!r:.60}"
        )
    return float(value)


def independent_errors(cell: Cell, tally: Tally) -> float:
    return tally["frames"]


def summarise(cell: Cell, tally: Tally) -> dict[str, Any]:
    return {"runs": tally["frames"], **means_of(tally)}
