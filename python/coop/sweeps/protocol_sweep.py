# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep of protocols: many runs of a script's function at each setting of the axes."""

import dataclasses
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from .._support.scalars import as_real, integer_within, known_name, number_within
from ..network import Network
from . import algorithms, axes
from .algorithms import OwnFunction
from .cell import Job
from .engine import run_jobs
from .fading_laws import FADINGS
from .protocol_runs import MAX_FRAMES, ProtocolCell, summarise
from .result import SweepResult, storable
from .scenario import Scenario
from .values import MOST_POINTS, listed

MOST_RUNS = 100_000_000
_OF_SIMULATION = ("coherence", "feedback_delay", "estimator", "decoder")
_OF_SWEEPS = (*axes.NETWORK_AXES, *axes.SCENARIO_AXES, "seed")

Function = Callable[..., Mapping[str, Any]]


@dataclasses.dataclass(frozen=True)
class ProtocolSweep:
    """Many runs of a protocol at each setting of the axes. Frozen and validated.

    protocol   a function, several, or {"its name": function}; each is a curve. It gets a new
               SlotSimulation for each run, and returns a dict of numbers. A point holds each
               one's mean and 95 % interval. A pair (a, b) gives the sum of a over the sum of b,
               as for frames over slots. None leaves that run out.
    vary       further axes: {setting: values}, for any setting of Network, Scenario or
               SlotSimulation, or a keyword argument of the functions.
    in_step    the names of axes that step together, or several such groups; snr_db may be one.
    runs       for each point. All curves and points see the same channels and noise.

    The other settings are those of SlotSimulation; snr_db takes one value or several.

    Raises ValueError for a bad setting, naming it and what it may be.
    """

    protocol: Function | Sequence[Function] | Mapping[str, Function]
    network: Network = dataclasses.field(default_factory=Network)
    _: dataclasses.KW_ONLY
    scenario: Scenario = dataclasses.field(default_factory=Scenario)
    snr_db: float | Iterable[float] = tuple(range(0, 31, 5))
    vary: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    in_step: Sequence[str] | Sequence[Sequence[str]] = ()
    runs: int = MAX_FRAMES
    seed: int = 0
    coherence: int | None = None
    feedback_delay: int = 0
    estimator: str | None = None
    decoder: str | None = None

    def __post_init__(self) -> None:
        for name, kind in (("network", Network), ("scenario", Scenario), ("vary", Mapping)):
            if not isinstance(getattr(self, name), kind):
                raise ValueError(f"{name} must be a {kind.__name__}, not {getattr(self, name)!r}")
        checked: dict[str, Any] = {
            "protocol": {own.name: own.function for own in self._functions()},
            "runs": integer_within("runs", self.runs, 1, MOST_RUNS),
            "seed": integer_within("seed", self.seed, 0, 2**31 - 1),
        }
        for name in _OF_SIMULATION:
            checked[name] = _plain_values(name, [getattr(self, name)])[0]
        values = dict(self._axis(name, given) for name, given in self.vary.items())
        snrs = listed("snr_db", self.snr_db)
        values["snr_db"] = tuple(number_within("snr_db", snr, -50, 100) for snr in snrs)
        in_step = axes.checked_groups(self.in_step, values)
        values = axes.without_repeats(values, in_step)
        points = len(checked["protocol"]) * axes.count_places(values, in_step)
        if points > MOST_POINTS:
            raise ValueError(f"a sweep may have at most {MOST_POINTS} points, not {points}")
        checked |= {"in_step": in_step, "snr_db": values.pop("snr_db"), "vary": values}
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _functions(self) -> tuple[OwnFunction, ...]:
        """Afresh, for a function's globals may have changed since the last run."""
        given = self.protocol
        several = [given] if isinstance(given, Mapping) else listed("protocol", given)
        choices = algorithms.choices_of("protocol", several, ())
        functions = tuple(
            own for own in choices if isinstance(own, OwnFunction) and not own.has_state
        )
        if len(functions) < len(choices):
            raise ValueError(f"protocol must be a function or several, not {given!r}")
        return functions

    def _axis(self, spelling: str, values: object) -> tuple[str, tuple[Any, ...]]:
        arguments = {
            name
            for own in self._functions()
            for name in list(inspect.signature(own.function).parameters)[1:]
        }
        name = spelling if spelling in arguments else axes.axis_name(spelling)
        if name in ("snr", "snr_db", "protocol", "runs"):
            raise ValueError(f"{name} is a setting of its own, and no axis of vary")
        known_name("axis", name, [*_OF_SWEEPS, *_OF_SIMULATION, *arguments])
        if name in _OF_SWEEPS and name in arguments:
            raise ValueError(
                f"the axis {name} would set both a setting and an argument: rename yours"
            )
        if name in _OF_SWEEPS:
            return name, axes.checked_values(name, values, ())
        return name, _plain_values(name, values)

    def _axes(self) -> dict[str, tuple[Any, ...]]:
        return {**self.vary, "snr_db": listed("snr_db", self.snr_db)}

    def _cell(self, place: Mapping[str, Any], functions: tuple[OwnFunction, ...]) -> ProtocolCell:
        return ProtocolCell(
            "protocol",
            axes.changed_network(self.network, axes.part_of(place, axes.NETWORK_AXES)),
            dataclasses.replace(self.scenario, **axes.part_of(place, axes.SCENARIO_AXES)),
            place["snr_db"],
            tuple({"protocol": own.name} for own in functions),
            {},
            place.get("seed", self.seed),
            bound=False,
            timed=False,
            functions=functions,
            simulation={name: place.get(name, getattr(self, name)) for name in _OF_SIMULATION},
            arguments=dict(place),
            taken=(*place, "protocol", "runs", "version"),
        )

    def _settings(self) -> dict[str, Any]:
        """Opening a result must never run code, so it holds none."""
        scenario = dataclasses.replace(self.scenario, fading=self.scenario.fading or FADINGS[0])
        return {
            "kind": "protocol",
            "protocol": [own.name for own in self._functions()],
            "network": self.network.to_dict(),
            "scenario": scenario.to_dict(),
            "snr_db": list(self._axes()["snr_db"]),
            "vary": {name: list(values) for name, values in self.vary.items()},
            "in_step": [list(group) for group in self.in_step],
            **{name: getattr(self, name) for name in ("runs", "seed", *_OF_SIMULATION)},
        }

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> SweepResult:
        """As `Sweep.run`. With one worker, the functions run in this process."""
        functions, by_axis = self._functions(), self._axes()
        cells = [self._cell(place, functions) for place in axes.at_places(by_axis, self.in_step)]
        for cell in cells:
            cell.simulation_for(0)  # refuses a bad setting before any work is done
        tallies = run_jobs(
            [Job(cell, self.runs, None) for cell in cells],
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress="protocol sweep" if progress else None,
        )
        labels = {name: axes.labels_of(values) for name, values in by_axis.items()}
        places = axes.at_places(labels, self.in_step)
        points = [
            {**place, **curve, **summarise(cell, tally)}
            for place, cell, by_curve in zip(places, cells, tallies, strict=True)
            for curve, tally in zip(cell.curves, by_curve, strict=True)
        ]
        return SweepResult(self._settings(), storable(points))


def _plain_values(name: str, values: object) -> tuple[Any, ...]:
    """Those that JSON holds."""
    several = listed(name, values)
    for value in several:
        if isinstance(value, float):
            as_real(name, value)
        elif not isinstance(value, str | int | None):
            raise ValueError(f"a value of {name} must be a number, a name or None, not {value!r}")
    return several
