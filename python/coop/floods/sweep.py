# SPDX-License-Identifier: GPL-3.0-or-later
"""Many floods over one topology, at each level of noise."""

import dataclasses
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._support.scalars import integer_within, number_within, one_of
from ..network import Network
from ..sweeps import MOST_POINTS, Job, Scenario, SweepResult, changed_in, listed, run_jobs, storable
from . import runs
from .picture import draw_floods
from .topology import Topology

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FLOODS = 10_000_000
_FADINGS = ("rayleigh", "rician", "fixed")
USUAL_OSCILLATORS = {"ppm": 20.0, "carrier_frequency": 2.45e9}


@dataclasses.dataclass(frozen=True)
class FloodSweep:
    """Floods over a topology, with the real waveforms and receivers. Frozen and validated.

    network    a flood's; by default `topology.network()`.
    scenario   fading, echoes, antennas, oscillators and transmitters' faults, the same for all
               links and nodes. By default links fade as Rayleigh, and each node's oscillator is
               within 20 ppm at 2.45 GHz. Each flood has its own draws.
    noise_dbm  at each antenna, in a band as wide as the symbol rate; one value or several.
    receiver   "sum" is ours. "capture" decodes the strongest sender alone, on the same draws.
    start      the node that starts each flood; by default the topology's first.

    A point has `reached`, the mean share of the other nodes that get the frame; `reached_all`,
    the share of floods in which all do; the `slots` until the last has it; `transmissions`; and
    `time_error`, the rms error of the nodes' common time in symbols. Each has its 95 % interval.

    Raises ValueError for a bad setting, naming it and what it may be.
    """

    topology: Topology
    network: Network | None = None
    _: dataclasses.KW_ONLY
    scenario: Scenario = dataclasses.field(default_factory=Scenario)
    noise_dbm: float | Iterable[float] = -97
    floods: int = runs.MAX_FRAMES
    receiver: str | Iterable[str] = runs.RECEIVERS
    start: str | int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, kind in (("topology", Topology), ("scenario", Scenario)):
            if not isinstance(getattr(self, name), kind):
                raise ValueError(f"{name} must be a {kind.__name__}, not {getattr(self, name)!r}")
        net = self.topology.network() if self.network is None else self.network
        if not isinstance(net, Network) or not net.hops:
            raise ValueError("network must be a Network with scheme = 'flood'")
        start = self.topology.first if self.start is None else self.start
        noises = [
            number_within("noise_dbm", x, -200, 0) for x in listed("noise_dbm", self.noise_dbm)
        ]
        names = [one_of("receiver", x, runs.RECEIVERS) for x in listed("receiver", self.receiver)]
        integer_within("the number of points", len(noises) * len(names), 1, MOST_POINTS)
        checked = {
            "network": net,
            "scenario": _for_floods(self.scenario),
            "noise_dbm": tuple(dict.fromkeys(noises)),
            "floods": integer_within("floods", self.floods, 1, MOST_FLOODS),
            "receiver": tuple(dict.fromkeys(names)),
            "start": self.topology.nodes[self.topology._index_of(start)],
            "seed": integer_within("seed", self.seed, 0, 2**31 - 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _cells(self) -> list[runs.FloodCell]:
        assert self.network
        assert self.start is not None
        curves = tuple({"receiver": name} for name in listed("receiver", self.receiver))
        signatures = tuple(self.topology.signatures(self.network.relays).values())
        return [
            runs.FloodCell(
                kind="flood",
                network=self.network,
                scenario=self.scenario,
                snr_db=-noise,
                curves=curves,
                options={},
                seed=self.seed,
                bound=False,
                timed=False,
                topology=self.topology,
                signatures=signatures,
                origin=self.topology._index_of(self.start),
            )
            for noise in listed("noise_dbm", self.noise_dbm)
        ]

    def _settings(self, cell: runs.FloodCell) -> dict[str, Any]:
        signatures = dict(zip(self.topology.nodes, cell.signatures, strict=True))
        return {
            "kind": "flood",
            "network": cell.network.to_dict(),
            "scenario": self.scenario.to_dict(),
            "topology": {"links": len(self.topology._levels), "signatures": signatures},
            "vary": {"noise_dbm": list(listed("noise_dbm", self.noise_dbm))},
            "in_step": [],
            "receiver": list(listed("receiver", self.receiver)),
            **{name: getattr(self, name) for name in ("floods", "start", "seed")},
        }

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> SweepResult:
        """As `Sweep.run`."""
        cells = self._cells()
        cells[0].outcomes(0, 0)  # refuses a bad setting before any work is done
        tallies = run_jobs(
            [Job(cell, self.floods, None) for cell in cells],
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress="floods" if progress else None,
        )
        points = [
            {"noise_dbm": -cell.snr_db, **curve, **runs.summarise(cell, tally)}
            for cell, by_curve in zip(cells, tallies, strict=True)
            for curve, tally in zip(cell.curves, by_curve, strict=True)
        ]
        return SweepResult(self._settings(cells[0]), storable(points))

    def picture(self) -> "Figure":
        """A map of the first flood at the first level of noise, for each receiver."""
        cell = self._cells()[0]
        by_curve = zip(listed("receiver", self.receiver), cell.outcomes(0, 1), strict=True)
        slots = {name: floods[0].slots_taken for name, floods in by_curve}
        return draw_floods(self.topology, slots, cell.network.forwards, -cell.snr_db)


def _for_floods(scenario: Scenario) -> Scenario:
    for name in changed_in(scenario):
        if name not in runs.FLOOD_SCENARIO:
            raise ValueError(
                f"a flood over a topology takes no {name}, but only "
                + ", ".join(runs.FLOOD_SCENARIO)
            )
    one_of("a flood's fading", scenario.fading or _FADINGS[0], _FADINGS)
    if isinstance(scenario.ppm, tuple):
        raise ValueError("ppm must be one tolerance: each flood draws its nodes' oscillators")
    usual: dict[str, Any] = USUAL_OSCILLATORS | {"fading": _FADINGS[0]}
    missing = {name: value for name, value in usual.items() if getattr(scenario, name) is None}
    return dataclasses.replace(scenario, **missing)
