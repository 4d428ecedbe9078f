# SPDX-License-Identifier: GPL-3.0-or-later
"""The measure of a flood's sweep: how far, how fast and how well timed the floods are."""

import dataclasses
import math
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._air import DESTINATION, FIRST_RELAY, TRANSMITTER, describe_air, native_settings
from ..sweeps import Cell, Measure, Tally, add_run, air_settings, means_of
from .topology import Topology

ERRORS = 0
MAX_FRAMES = 100
RECEIVERS = ("sum", "capture")
FLOOD_SCENARIO = (
    *("fading", "k_factor", "ppm", "carrier_frequency", "symbol_rate", "phase_noise"),
    *("taps", "tap_decay_db", "path_delays", "path_powers_db", "profile", "delay_spread"),
    *("responses", "response_rate", "unit_power", "antennas", "antenna_correlation"),
    *("iq_gain_db", "iq_phase_deg", *TRANSMITTER),
)
"""The settings of a Scenario that hold for every node and link of a topology."""

_BATCH_NODES = 250  # floods in a batch, times their nodes
_MOST_SNR_DB = 100  # beyond which the samples' rounding would be the noise


@dataclasses.dataclass(frozen=True, kw_only=True)
class FloodCell(Cell):
    """Its "frames" are floods, and its SNR is that of a level of 0 dBm."""

    topology: Topology
    signatures: tuple[int, ...]
    origin: int

    @property
    def own_measure(self) -> Measure:
        return cast(Measure, sys.modules[__name__])

    def outcomes(self, batch: int, floods: int) -> list[list[_native.FloodOutcome]]:
        """By curve."""
        setup, seed = self._setup(), self.batch_seed(batch)
        captures = [curve["receiver"] == "capture" for curve in self.curves]
        return [_native.run_floods(setup, one, seed, floods) for one in captures]

    def _setup(self) -> _native.FloodNetwork:
        """Each node sends as a relay of two hops would, and hears as its destination."""
        two_hops = dataclasses.replace(self.network, hops=2)
        air = describe_air(two_hops, air_settings(self.scenario, two_hops, 1), 0)
        sending = {k: v for k, v in air.nodes[FIRST_RELAY].settings.items() if k in TRANSMITTER}
        setup = _native.FloodNetwork(
            self.network._to_native(),
            native_settings(air.nodes[DESTINATION].settings | sending),
            cast(float, self.scenario.ppm),
            native_settings(air.arriving_at(DESTINATION)[0].settings | {"delay_range": 0}),
            air.carrier_frequency,
            list(self.signatures),
            self.origin,
        )
        links = self.topology
        snr_db = np.minimum(links._levels + self.snr_db, _MOST_SNR_DB)
        setup.set_links(links._senders, links._receivers, 10 ** (snr_db / 20))
        return setup


def batch_frames(cell: FloodCell) -> int:
    return min(max(_BATCH_NODES // len(cell.signatures), 1), 10)


def run_batch(cell: FloodCell, batch: int, frames: int) -> list[Tally]:
    tallies: list[Tally] = []
    for outcomes in cell.outcomes(batch, frames):
        tallies.append({"frames": frames})
        for outcome in outcomes:
            _add_flood(tallies[-1], outcome.slots_taken, outcome)
    return tallies


def _add_flood(tally: Tally, slots: NDArray[np.int32], outcome: _native.FloodOutcome) -> None:
    reached = int(np.count_nonzero(slots > 0))
    add_run(tally, "reached", reached / (len(slots) - 1))
    add_run(tally, "reached_all", int(reached == len(slots) - 1))
    add_run(tally, "slots", int(slots.max()))
    add_run(tally, "transmissions", outcome.transmissions)
    add_run(tally, "time_error", float(np.sum(outcome.time_errors**2)), reached)


def independent_errors(cell: Cell, tally: Tally) -> float:
    return tally["frames"]


def summarise(cell: Cell, tally: Tally) -> dict[str, Any]:
    point = {"floods": tally["frames"]} | means_of(tally)
    for key, value in point.items():
        if key.endswith("_low"):
            value = max(value, 0)
        elif key == "reached_high":
            value = min(value, 1)
        point[key] = math.sqrt(value) if key.startswith("time_error") else value
    return point
