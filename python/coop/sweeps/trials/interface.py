# SPDX-License-Identifier: GPL-3.0-or-later
"""What a family of schemes gives to a sweep of estimation error.

Its module has these members:

    FADING: str                  the default
    OPTIONS: dict[str, float]    further settings ("trial.NAME" in a sweep) and their defaults
    def run_trials(setup: TrialSetup, rng: np.random.Generator, count: int) -> Trials

run_trials draws only from `rng`, and alike for any SNR and any estimators. With a count of 0 it
only checks the settings (ValueError), and what it returns is ignored. Threads call it at once.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ... import _native
from ..._support.forking import cached_property
from ...network import Network
from ..algorithms import OwnFunction, TrainingFunction, ofdm_estimator

TrainingEstimator = _native.TrainingEstimator | TrainingFunction


@dataclasses.dataclass(frozen=True)
class TrialSetup:
    network: Network
    first_hop: Sequence[_native.ChannelSettings]
    """By relay, with the relay's noise."""
    second_hop: Sequence[_native.ChannelSettings]
    noise_var: float
    """At the destination."""
    estimators: Sequence[_native.Algorithm]
    options: Mapping[str, float]
    functions: Mapping[str, OwnFunction] = dataclasses.field(default_factory=dict)
    """The estimators that are the user's own, by name."""
    papers_fading: bool = True
    """Otherwise the gains must come from channel_fading."""

    @property
    def period(self) -> float:
        """Symbols from one trial to the next."""
        return self.network.timing.period / self.network.sps

    def ofdm_estimator(
        self, choice: _native.Algorithm, built_in: Callable[..., Any]
    ) -> Callable[..., Any]:
        """`built_in` with this method, or the user's function in its place."""
        if own := self._ofdm_functions.get(choice.name):
            return own
        return functools.partial(built_in, method=choice.name, options=choice.options)

    @cached_property
    def _ofdm_functions(self) -> dict[str, Callable[..., Any]]:
        """Made once, since they keep the time and any state."""
        amplifies = self.network._traits.amplifies
        return {
            choice.name: ofdm_estimator(own, choice.options, amplifies, self.period)
            for choice in self.estimators
            if (own := self.functions.get(choice.name))
        }


@dataclasses.dataclass(frozen=True)
class EstimatorTrials:
    """One estimator's results. Each array has a value for each trial."""

    squared_errors: Mapping[str, ArrayLike]
    """By quantity, such as "cfo". A point gets their mean as "mse_cfo"."""
    counts: Mapping[str, ArrayLike] = dataclasses.field(default_factory=dict)
    """Such as "iterations". A point gets their mean under the same name."""
    cpu_seconds: float = 0.0
    """In the estimator, for all trials together, by time.thread_time()."""


@dataclasses.dataclass(frozen=True)
class Trials:
    estimators: Sequence[EstimatorTrials]
    bounds: Mapping[str, ArrayLike]
    """By quantity, for all trials or for some. A point gets their mean as "bound_cfo"."""
