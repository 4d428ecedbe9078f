# SPDX-License-Identifier: GPL-3.0-or-later
"""Means of what independent runs measured, with 95 % intervals."""

import math

from .._support.binomial import binomial_interval
from .cell import Tally, add_to
from .intervals import student_interval


def add_run(tally: Tally, name: str, above: float, below: float | None = None) -> None:
    """With `below`, the mean is the sum of `above` over the sum of `below`."""
    add_to(tally, {f"{key}:{name}": value for key, value in _sums(above, below).items()})


def means_of(tally: Tally) -> dict[str, float]:
    """Each name, and it with _low and _high. What is unknown is not finite."""
    means: dict[str, float] = {}
    for name in (key.removeprefix("runs:") for key in tally if key.startswith("runs:")):
        sums = {key: tally[f"{key}:{name}"] for key in _sums(0, 0)}
        means |= zip((name, f"{name}_low", f"{name}_high"), _estimate(sums), strict=True)
    return means


def _sums(above: float, below: float | None) -> Tally:
    is_event = below is None and above in (0, 1)
    below = 1 if below is None else below
    return {
        "runs": 1,
        "events": int(is_event),
        "above": above,
        "below": below,
        "above_squared": above**2,
        "product": above * below,
        "below_squared": below**2,
    }


def _estimate(sums: Tally) -> tuple[float, float, float]:
    """The interval is exact for values of 0 and 1, and otherwise by the delta method."""
    runs, total = sums["runs"], sums["below"]
    if not total:
        return math.nan, math.nan, math.nan
    ratio = sums["above"] / total
    if sums["events"] == runs:
        return ratio, *binomial_interval(sums["above"], runs)
    spread = sums["above_squared"] - 2 * ratio * sums["product"] + ratio**2 * sums["below_squared"]
    return ratio, *student_interval(ratio, max(spread, 0) / total**2, runs)
