# SPDX-License-Identifier: GPL-3.0-or-later
"""A modulation as text: a built-in one's name, or a name and a user's points, as pam:3:1:-3:-1."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .scalars import as_text

_DEFAULT_NAME = "own"


def as_modulation(value: Any) -> str:
    """Also from the points, or {name: points}. The compiled module checks their number."""
    if isinstance(value, str):
        name, *points = as_text("modulation", value).split(":")
        if not points:
            return name
    elif isinstance(value, Mapping) and len(value) == 1:
        [(name, points)] = value.items()
    else:
        name, points = _DEFAULT_NAME, value
    if not isinstance(name, str) or not re.fullmatch(r"[\w-]+", name):
        raise ValueError(f"a modulation's name must be one word, not {name!r}")
    try:
        numbers = np.array([complex(point) for point in points])
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not numbers.size or not np.isfinite(numbers).all():
        raise ValueError(
            f"modulation must be a name, or points like [3, 1, -3, -1] or 'pam:3:1:-3:-1', "
            f"not {value!r:.60}"
        )
    return ":".join([name.lower(), *(f"{x.real:.7g}{x.imag:+.7g}j" for x in numbers)])


def modulation_name(modulation: str) -> str:
    """For a title or a legend."""
    return modulation.partition(":")[0]
