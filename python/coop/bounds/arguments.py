# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the bounds' arguments. Each raises ValueError, naming the argument."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_RELAYS = 16
_MOST_ANTENNAS = 4
_LONGEST_TRAINING = 16384


def checked_training(training: ArrayLike, sps: int) -> NDArray[Any]:
    symbols = np.atleast_2d(finite("training", training, complex))
    relays = len(symbols)
    if symbols.ndim != 2 or not 1 <= relays <= _MOST_RELAYS:
        raise ValueError(f"training must be (K, L) with K from 1 to {_MOST_RELAYS}")
    if not 1 <= symbols.shape[1] <= _LONGEST_TRAINING:
        raise ValueError(f"training must have 1 to {_LONGEST_TRAINING} symbols a relay")
    if not isinstance(sps, numbers.Real) or sps not in range(1, 17):
        raise ValueError(f"sps must be a whole number from 1 to 16, not {sps!r}")
    return symbols


def finite(name: str, value: ArrayLike, kind: type) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        raise ValueError(f"{name} must be {'complex' if kind is complex else 'real'} numbers")
    if not (abs(array) < 1e30).all():
        raise ValueError(f"{name} must be finite and below 1e30")
    return array.astype(kind)


def checked_antennas(name: str, count: int) -> int:
    if not 1 <= count <= _MOST_ANTENNAS:
        raise ValueError(f"{name} must be for 1 to {_MOST_ANTENNAS} antennas, not {count}")
    return count


def by_relay(
    name: str, value: ArrayLike, kind: type, relays: int, each: tuple[int, ...] = ()
) -> NDArray[Any]:
    array = finite(name, value, kind)
    if array.shape not in ((), (relays, *each)):
        raise ValueError(f"{name} must have a value for each of {relays} relays, not {array.shape}")
    return np.broadcast_to(array, (relays, *each))


def positive(name: str, value: float) -> float:
    array = finite(name, value, float)
    if array.ndim or array < 1e-100:
        raise ValueError(f"{name} must be one positive number, not {value!r}")
    return float(array)
