# SPDX-License-Identifier: GPL-3.0-or-later
"""Mean squared error of the estimators, beside the Cramér-Rao bound."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.scalars import known_name
from .cell import Cell, Tally
from .intervals import gamma_interval
from .scenario_air import ANTENNAS, GivenFading, has_papers_fading, refuse_real_air, trial_hops
from .trials import EstimatorTrials, TrialSetup, module_for

ERRORS = 400
MAX_FRAMES = 2000
_BATCH_SAMPLES = 1 << 26  # of all its bursts; the trials hold their trainings in memory


def batch_frames(cell: Cell) -> int:
    net = cell.network
    longest = _BATCH_SAMPLES // (net.timing.burst * max(net.relays, 1) * cell.scenario.antennas)
    if (cell.run_length or 0) > longest:
        raise ValueError(f"in this mse sweep, run_length may be at most {longest}")
    return cell.run_length or 32


def run_batch(cell: Cell, batch: int, frames: int) -> list[Tally]:
    refuse_real_air(cell.scenario)
    if cell.network._traits.multicarrier:
        refuse_real_air(cell.scenario, "an mse sweep of OFDM", also=ANTENNAS)
    module = module_for(cell.network)
    for name in cell.options["trial"]:
        known_name(f"trial setting of {cell.network.scheme}", name, module.OPTIONS)
    fading = GivenFading(cell.batch_seed(batch), max(frames, 1))
    setup = TrialSetup(
        cell.network,
        *trial_hops(cell.scenario, cell.network, cell.noise_var, fading),
        cell.noise_var,
        [cell.algorithm(curve, "estimator") for curve in cell.curves],
        {**module.OPTIONS, **cell.options["trial"]},
        {own.name: own for own in cell.functions},
        has_papers_fading(cell.scenario),
    )
    trials = module.run_trials(setup, np.random.default_rng(cell.batch_seed(batch)), frames)
    if not frames:
        return []
    bounds = trials.bounds if cell.bound else {}
    size = {"frames": frames, "clusters": 1 if cell.correlated else frames}
    return [size | _tally(cell, one, bounds) for one in trials.estimators]


def _tally(cell: Cell, trials: EstimatorTrials, bounds: Mapping[str, ArrayLike]) -> Tally:
    """Sums over clusters, which err independently: frames, or whole runs."""
    tally: Tally = {}
    for quantity, values in trials.squared_errors.items():
        errors = np.asarray(values, dtype=float)
        errors = errors.sum(keepdims=True) if cell.correlated else errors
        tally[f"mse:{quantity}"] = float(errors.sum())
        tally[f"squares:{quantity}"] = float((errors**2).sum())
        tally[f"most_error:{quantity}"] = float(errors.max())
        bound = np.asarray(bounds.get(quantity, ()), dtype=float)
        tally[f"bound:{quantity}"] = float(bound.sum())
        tally[f"bounds:{quantity}"] = bound.size
    for name, values in trials.counts.items():
        tally[f"mean:{name}"] = float(np.asarray(values).sum())
    if cell.timed:
        tally["mean:cpu_seconds"] = trials.cpu_seconds
    return tally


def _names(tally: Tally, prefix: str) -> list[str]:
    return [key.removeprefix(prefix) for key in tally if key.startswith(prefix)]


def _variance(tally: Tally, quantity: str) -> float:
    """Of the sum of squared errors."""
    count, squares = tally["clusters"], tally[f"squares:{quantity}"]
    if count < 2:
        return squares
    return max(squares - tally[f"mse:{quantity}"] ** 2 / count, 0) * count / (count - 1)


def independent_errors(cell: Cell, tally: Tally) -> float:
    return min(
        tally[f"mse:{quantity}"] ** 2 / max(_variance(tally, quantity), 1e-300)
        for quantity in _names(tally, "mse:")
    )


def summarise(cell: Cell, tally: Tally) -> dict[str, Any]:
    frames = tally["frames"]
    point: dict[str, Any] = {"frames": frames}
    for quantity in _names(tally, "mse:"):
        total, bounds = tally[f"mse:{quantity}"], tally[f"bounds:{quantity}"]
        low, high = gamma_interval(
            total, _variance(tally, quantity), tally[f"most_error:{quantity}"]
        )
        point[f"mse_{quantity}"] = total / frames
        point[f"mse_{quantity}_low"] = low / frames
        point[f"mse_{quantity}_high"] = high / frames
        point[f"bound_{quantity}"] = tally[f"bound:{quantity}"] / bounds if bounds else None
    return point | {name: tally[f"mean:{name}"] / frames for name in _names(tally, "mean:")}
