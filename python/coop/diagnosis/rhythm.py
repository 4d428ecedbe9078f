# SPDX-License-Identifier: GPL-3.0-or-later
"""The period at which bursts repeat. Times are in samples."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_FEWEST_BURSTS = 5
_MOST_BURSTS = 64
_LEAST_SHARE = 0.6  # of the bursts, that have another one a period later
_CLOCK_TOLERANCE = 2e-4


def measured_period(times: Sequence[int], jitter: float) -> float | None:
    """The shortest lag after which most bursts are followed by another, if there is one."""
    starts = np.unique(times)[:_MOST_BURSTS]
    if len(starts) < _FEWEST_BURSTS:
        return None
    lags = starts - starts[:, None]
    for lag in np.unique(lags[lags > 2 * jitter]):
        matches = np.abs(lags - lag) <= jitter
        could = np.count_nonzero(starts + lag <= starts[-1] + jitter)
        if could < _FEWEST_BURSTS - 1:
            break
        if matches.any(axis=1).sum() >= _LEAST_SHARE * could:
            return _refined(float(lags[matches].mean()), lags, jitter)
    return None


def _refined(period: float, lags: NDArray[np.int64], jitter: float) -> float:
    """A least-squares fit to the lags at ever further multiples."""
    for furthest in (1, 4, 16):
        multiples = np.round(lags / period)
        near = np.abs(lags - multiples * period) <= jitter
        fits = near & (multiples >= 1) & (multiples <= furthest)
        if fits.any():
            period = float(np.sum(multiples[fits] * lags[fits]) / np.sum(multiples[fits] ** 2))
    return period


def is_multiple(lag: float, period: int, jitter: float) -> bool:
    periods = max(1, round(lag / period))
    return abs(lag - periods * period) <= jitter + _CLOCK_TOLERANCE * lag
