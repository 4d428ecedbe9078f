# SPDX-License-Identifier: GPL-3.0-or-later
"""An error rate from independent frames that each have a weight."""

from ..bounds import Reals
from .cell import Tally
from .intervals import gamma_interval, total_variance

# Times the largest seen. Errors in mild fades are rare and weigh much, so short runs miss them.
_UNSEEN = 3

Rate = tuple[float, float, float]
"""An estimate, and the ends of its 95 % interval."""


def tally_of(name: str, values: Reals) -> Tally:
    """`values` are the frames' own rates, times their weights."""
    return {
        f"weighted_{name}": float(values.sum()),
        f"weighted_{name}_squared": float((values**2).sum()),
        f"most_weighted_{name}": float(values.max()),
    }


def _variance(tally: Tally, name: str) -> float:
    """Of the total."""
    total, squares = tally[f"weighted_{name}"], tally[f"weighted_{name}_squared"]
    return total_variance(total, squares, tally["frames"])


def independent_events(tally: Tally, name: str) -> float:
    """The count of events that would give the same relative accuracy."""
    return tally[f"weighted_{name}"] ** 2 / max(_variance(tally, name), 1e-300)


def rate_of(tally: Tally, name: str, worst: float, by_fades: bool = True) -> Rate:
    """The upper end allows for a frame that was missed. `worst` is the most that one can add.

    Unless frames fail `by_fades` alone, those that were seen say nothing of that one.
    """
    total, most = tally[f"weighted_{name}"], tally[f"most_weighted_{name}"]
    unseen = min(_UNSEEN * most, worst) if most and by_fades else worst
    low, high = gamma_interval(total, _variance(tally, name), unseen)
    frames = tally["frames"]
    return min(total / frames, 1.0), min(low / frames, 1.0), min(high / frames, 1.0)
