# SPDX-License-Identifier: GPL-3.0-or-later
"""Trials of the estimators on one training field, for dstbc, af and df.

A relay's gain and the noise that it forwards are those of the scheme. By default its timing and
carrier correction is exact, and an error is the mean over the relays and antennas.
With Doppler, the true gain is that of the training's first sample.

    relay_errors  1: the relays' corrections have errors at their bounds. The truth is still the
                  second hop's, and the dstbc bound has the paper's Sigma_p
    rectangular   1: the af relay's multiplier is the paper's, sampled with no filter
    first_relay   1: the first relay's error and bound
    summed        1: their sums over the relays
"""

import dataclasses
import time
from collections.abc import Callable, Collection

import numpy as np

from ...arrays import gains_of
from ...bounds import (
    LONGEST_COLOURED,
    Complexes,
    Reals,
    array_bound,
    bound_from,
    coloured_fisher,
    error_shapes,
    white_fisher,
)
from .flat_links import Draw, TrainingField, switch
from .interface import EstimatorTrials, TrainingEstimator, Trials, TrialSetup

FADING = "fixed"
OPTIONS = dict.fromkeys(("relay_errors", "rectangular", "first_relay", "summed"), 0.0)
_QUANTITIES = ("gain", "cfo", "delay")
_COLOURED_BOUNDS = 4  # a batch: without fading they differ little, and each costs many trials

OverRelays = Callable[[Reals], Reals]


def run_trials(setup: TrialSetup, rng: np.random.Generator, count: int) -> Trials:
    field = TrainingField(setup, setup.network.sps)
    over_relays = _over_relays(setup)
    estimators = [field.estimator(choice) for choice in setup.estimators]
    if not count:
        return Trials([], {})
    draw = field.draw(rng, count)
    samples = field.receive(draw, rng)
    return Trials(
        [_score(estimator, samples, draw, over_relays, field.known) for estimator in estimators],
        {name: over_relays(bound) for name, bound in _bounds(setup, field, draw).items()},
    )


def _over_relays(setup: TrialSetup) -> OverRelays:
    first, summed = switch(setup, "first_relay"), switch(setup, "summed")
    if first and summed:
        raise ValueError("give only one of trial.first_relay and trial.summed")
    if first:
        return lambda values: values[:, 0]
    return lambda values: np.asarray(values.sum(axis=1) if summed else values.mean(axis=1))


def _score(
    estimator: TrainingEstimator,
    samples: Complexes,
    draw: Draw,
    over_relays: OverRelays,
    known: Collection[str],
) -> EstimatorTrials:
    began = time.thread_time()
    found = [estimator.estimate(trial) for trial in samples]
    seconds = time.thread_time() - began
    truth, gains = draw.links, draw.antenna_gains
    errors = {
        name: abs(
            [[getattr(link, name) for link in links] for links, _, _ in found]
            - getattr(truth, name)
        )
        for name in ("cfo", "delay")
    }
    missed = np.array([gains_of(links, gains.shape[-1]) for links, _, _ in found]) - gains
    errors = {"gain": np.sqrt(np.mean(abs(missed) ** 2, axis=-1))} | errors
    counts = {
        "iterations": [iterations for _, _, iterations in found],
        # Further off than half the main lobe, an estimate sits on some other peak.
        "outliers": (errors["cfo"] > 0.5 * truth.sps / samples.shape[-1]).any(axis=1),
    }
    squared = {name: over_relays(error**2) for name, error in errors.items() if name not in known}
    return EstimatorTrials(squared, counts, seconds)


def _bounds(setup: TrialSetup, field: TrainingField, draw: Draw) -> dict[str, Reals]:
    links, noise_var = draw.links, field.white_noise(draw)
    if draw.antenna_gains.shape[-1] > 1:
        return _array_bounds(setup, field, draw)
    if field.rectangular:
        fisher = white_fisher(field.source, links, noise_var, field.multipliers(links))
    elif not setup.network._traits.space_time_coded:
        fisher = white_fisher(field.training, links, noise_var)
    elif field.source.size * links.sps > LONGEST_COLOURED:
        return {}
    else:
        trials = _bounded_trials(setup, len(noise_var))
        fisher = np.array([_coloured_fisher(setup, field, draw, i) for i in trials])
    bound = bound_from(fisher, field.known)
    return {name: getattr(bound, name) for name in _QUANTITIES}


def _array_bounds(setup: TrialSetup, field: TrainingField, draw: Draw) -> dict[str, Reals]:
    traits, gains = setup.network._traits, draw.antenna_gains
    samples = field.source.size * draw.links.sps * gains.shape[-1]
    coloured = traits.space_time_coded
    if field.rectangular or field.relay_errors or (coloured and samples > LONGEST_COLOURED):
        return {}
    relay_noise = draw.noise_ratio * traits.amplifies
    bounds = [
        array_bound(
            field.training,
            dataclasses.replace(draw.links[trial], gain=gains[trial]),
            setup.noise_var,
            relay_noise[trial],
            coloured,
            field.known,
        )
        for trial in _bounded_trials(setup, len(gains))
    ]
    by_name = {name: np.array([getattr(one, name) for one in bounds]) for name in _QUANTITIES}
    return by_name | {"gain": by_name["gain"].mean(axis=-1)}


def _bounded_trials(setup: TrialSetup, count: int) -> range:
    fades = any(hop[0].fading != "fixed" for hop in (setup.first_hop, setup.second_hop))
    return range(count if fades else min(count, _COLOURED_BOUNDS))


def _coloured_fisher(setup: TrialSetup, field: TrainingField, draw: Draw, trial: int) -> Reals:
    links, errors = draw.links[trial], None
    if field.relay_errors:
        errors = error_shapes(field.training, field.source, draw.noise_ratio[trial], links.rolloff)
    return coloured_fisher(field.training, links, setup.noise_var, draw.forwarded[trial], errors)
