# SPDX-License-Identifier: GPL-3.0-or-later
"""What the trials of both OFDM schemes draw and tally."""

import collections
import contextlib
import time
from collections.abc import Iterator

import numpy as np

from ... import _native
from ...ofdm import Complex
from .channel_fading import fading_of
from .interface import EstimatorTrials


def gaussian(rng: np.random.Generator, *shape: int) -> Complex:
    """Circular, of unit variance."""
    return np.asarray((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * 0.5**0.5)


def amplitude_of(link: _native.ChannelSettings) -> complex:
    return complex(link.gain * link.distance ** (-link.path_loss_exponent / 2))


def channel_taps(
    link: _native.ChannelSettings, rng: np.random.Generator, trials: int, samples: int
) -> Complex:
    """By trial, sample and tap, as the channel draws them."""
    taps = amplitude_of(link) * fading_of(link, rng, trials, samples)[:, 0]
    return np.broadcast_to(taps, (trials, samples, taps.shape[-1]))


def draw_taps(link: _native.ChannelSettings, rng: np.random.Generator) -> Complex:
    direct = {"fixed": 1, "rayleigh": 0, "rician": link.k_factor / (1 + link.k_factor)}[link.fading]
    fading = direct**0.5 + (1 - direct) ** 0.5 * gaussian(rng, len(link.taps))
    return np.asarray(amplitude_of(link) * np.array(link.taps) * fading)


class Tally:
    """One estimator's results, trial by trial."""

    def __init__(self) -> None:
        self.errors: dict[str, list[float]] = collections.defaultdict(list)
        self.counts: dict[str, list[float]] = collections.defaultdict(list)
        self._seconds = 0.0

    @contextlib.contextmanager
    def timed(self) -> Iterator[None]:
        start = time.thread_time()
        yield
        self._seconds += time.thread_time() - start

    def result(self) -> EstimatorTrials:
        return EstimatorTrials(dict(self.errors), dict(self.counts), self._seconds)
