# SPDX-License-Identifier: GPL-3.0-or-later
"""A batch of frames through the whole network, as streams of samples."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import _native
from ..arrays import SCHEMES_RELAY, built_in_relay
from ..bounds import MODULATIONS
from . import scenario_air
from .algorithms import burst_decoder, burst_estimator, relay_maker
from .cell import Cell
from .scenario_air import Sampler

_BATCH_SAMPLES = 1 << 20
_LONGEST_PERIOD = 1 << 24


def batch_frames(cell: Cell) -> int:
    """Short batches where each is one cluster of errors."""
    period = cell.network.timing.period
    if period > _LONGEST_PERIOD:
        raise ValueError(f"a frame's period may be at most {_LONGEST_PERIOD} samples, not {period}")
    usual = max(min(32 if cell.correlated else 128, _BATCH_SAMPLES // period), 1)
    return cell.run_length or usual


def has_bound(cell: Cell) -> bool:
    """The matched-filter bound needs Gaussian noise, which another relay does not forward."""
    net = cell.network
    has_formula = net.fec == "none" and net.modulation in MODULATIONS
    return cell.bound and has_formula and net._traits.has_bound and cell.relay == SCHEMES_RELAY


def simulation_of(
    cell: Cell,
    batch: int,
    frames: int,
    receivers: Sequence[_native.ReceiverChoice] = (),
    draw: Sampler | None = None,
) -> _native.Simulation:
    """With the fading that this batch's first `frames` are to be given."""
    fading = scenario_air.GivenFading(cell.batch_seed(batch), max(frames, 1), draw)
    return scenario_air.simulation_of(
        cell.scenario, cell.network, cell.noise_var, receivers, cell.seed, fading
    )


def simulate(
    cell: Cell, batch: int, frames: int, bounded: bool, draw: Sampler | None = None
) -> _native.SimulationResult:
    """Its first rows are the cell's curves."""
    receivers = [_receiver(cell, curve) for curve in cell.curves]
    steps = [_own_steps(cell, curve) for curve in cell.curves]
    if bounded and all(curve["csi"] != "perfect" for curve in cell.curves):
        # The bound comes from the true links, which only a perfect receiver is given.
        receivers.append(
            _native.ReceiverChoice(_native.Algorithm(), _native.Algorithm("lmmse"), True)
        )
        steps.append((None, None))
    setup = simulation_of(cell, batch, frames, receivers, draw)
    result: _native.SimulationResult = _native.simulate_own(
        setup, steps, relay_of(cell), cell.batch_seed(batch), frames
    )
    return result


def relay_of(cell: Cell) -> Any:
    """As the compiled simulation takes it."""
    options = cell.options.get("relay", {})
    if own := cell.function({"relay": cell.relay}, "relay"):
        return relay_maker(own, options, cell.network)
    choice = built_in_relay(cell.relay)
    return choice and _native.Algorithm(choice.name, {**choice.options, **options})


def _receiver(cell: Cell, curve: Mapping[str, str]) -> _native.ReceiverChoice:
    perfect = curve["csi"] == "perfect"
    estimator = _native.Algorithm() if perfect else cell.algorithm(curve, "estimator")
    return _native.ReceiverChoice(estimator, cell.algorithm(curve, "decoder"), perfect)


def _own_steps(cell: Cell, curve: Mapping[str, str]) -> tuple[Any, Any]:
    estimator, decoder = cell.function(curve, "estimator"), cell.function(curve, "decoder")
    net, has_rows = cell.network, cell.scenario.antennas > 1
    return (
        estimator and burst_estimator(estimator, cell.options["estimator"], net, has_rows),
        decoder and burst_decoder(decoder, cell.options["decoder"], net, has_rows),
    )
