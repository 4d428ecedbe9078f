# SPDX-License-Identifier: GPL-3.0-or-later
"""95 % confidence intervals: for a sum of rare, unequal contributions, and for a mean."""

import math

_TAIL = 0.025


def gamma_interval(total: float, variance: float, unseen: float) -> tuple[float, float]:
    """Fay and Feuer's gamma interval for the expected total.

    The upper end allows for one more contribution, of size `unseen`, that the sample happened
    to miss. With equal contributions it is the exact Poisson interval.
    """
    return (
        _gamma_quantile(_TAIL, total, variance),
        _gamma_quantile(1 - _TAIL, total + unseen, variance + unseen**2),
    )


def _gamma_quantile(probability: float, mean: float, variance: float) -> float:
    from scipy.special import gammaincinv

    if mean <= 0 or variance <= 0:
        return mean
    return float(gammaincinv(mean**2 / variance, probability) * variance / mean)


def student_interval(mean: float, squares: float, count: float) -> tuple[float, float]:
    """Student's, for a mean of `count` samples; not finite for one.

    `squares` is the sum of their squared deviations, over the square of `count`.
    """
    from scipy.special import stdtrit

    if count < 2:
        return -math.inf, math.inf
    reach = float(stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(squares * count / (count - 1))
    return mean - reach, mean + reach


def total_variance(total: float, squares: float, count: float) -> float:
    """Of the `total` of `count` independent samples, from the sum of their `squares`."""
    if count < 2:
        return squares
    return max(squares - total**2 / count, 0) * count / (count - 1)
