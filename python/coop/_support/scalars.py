# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of single values. Each raises ValueError, naming the setting and what it may be."""

import difflib
import numbers
from collections.abc import Collection

import numpy as np


def as_text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip().isprintable():
        raise ValueError(f"{name} must be a name, not {value!r}")
    return value.strip().lower()


def as_flag(name: str, value: object) -> bool:
    """0 and 1 count too, since the Companion's Parameters have no type for flags."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def as_number(name: str, value: object, largest: float = 2**32) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    if not value <= largest or value < -largest:
        raise ValueError(f"{name} must be a finite number of ordinary size, not {value}")
    return float(value)


def as_real(name: str, value: object) -> float:
    """Of any size, as a signal's level may be."""
    return as_number(name, value, 1e300)


def as_integer(name: str, value: object) -> int:
    """One that fits a C++ int; `code_seed` alone is unsigned."""
    number = as_number(name, value, 2**32 if name == "code_seed" else 2**31 - 1)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def number_within(name: str, value: object, low: float, high: float) -> float:
    number = as_real(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {number:g}")
    return number


def integer_within(name: str, value: object, low: int, high: int) -> int:
    if not low <= as_real(name, value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")
    return as_integer(name, value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    text = as_text(name, value)
    if text not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return text


def known_name(what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
        hint = f"the nearest is {nearest[0]!r}" if nearest else "there are none"
        raise ValueError(f"unknown {what} {name!r}; {hint}")
    return name
