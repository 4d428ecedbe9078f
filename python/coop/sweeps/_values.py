# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of a sweep's settings. Each raises ValueError, naming the setting and what it may be."""

import difflib
import itertools
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from ..network import _as_integer, _as_number, _as_text

MOST_POINTS = 10_000


def number_within(name: str, value: object, low: float, high: float) -> float:
    number = _as_number(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {number:g}")
    return number


def integer_within(name: str, value: object, low: int, high: int) -> int:
    number = _as_integer(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {number}")
    return number


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    text = _as_text(name, value)
    if text not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return text


def known_name(what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
        hint = f"the nearest is {nearest[0]!r}" if nearest else "there are none"
        raise ValueError(f"unknown {what} {name!r}; {hint}")
    return name


def listed(name: str, value: object) -> tuple[Any, ...]:
    """One value or several, as a tuple of plain Python values."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    several = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    values = tuple(itertools.islice(several, MOST_POINTS + 1))
    if len(values) > MOST_POINTS:
        raise ValueError(f"{name} may have at most {MOST_POINTS} values")
    return tuple(item.item() if isinstance(item, np.generic) else item for item in values)


def distinct(name: str, values: Iterable[Any]) -> tuple[Any, ...]:
    """At least one value, without repeats."""
    unique = tuple(dict.fromkeys(values))
    if not unique:
        raise ValueError(f"{name} needs at least one value")
    return unique
