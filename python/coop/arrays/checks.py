# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what a caller passed into what a kernel takes, or raises ValueError."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._support.scalars import as_real
from ..network import Network


def finite_array(name: str, values: ArrayLike, dtype: type, dimensions: int) -> NDArray[Any]:
    """An array with this many dimensions; leading ones of length 1 may be left out."""
    try:
        array = np.array(values, ndmin=dimensions)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in ("iufc" if dtype is complex else "iuf"):
        raise ValueError(f"{name} must be {'complex' if dtype is complex else 'real'} numbers")
    if array.ndim != dimensions or array.size == 0:
        raise ValueError(f"{name} must be a non-empty {dimensions}-D array, not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array.astype(dtype)


def soft_bit_array(values: ArrayLike) -> NDArray[np.float64]:
    """Decided bits would pass for soft bits that all say 0."""
    given = np.asarray(values)
    if given.dtype.kind in "bui" and set(np.unique(given)) == {0, 1}:
        raise ValueError("soft bits are ln P(0) / P(1): of decided bits, 1 - 2.0 * bits")
    return finite_array("soft bits", given, float, 1)


def payload_bytes(net: Network, payload: object) -> NDArray[np.uint8]:
    """From bytes, or from a row of whole numbers from 0 to 255."""
    if isinstance(payload, bytes | bytearray | memoryview):
        payload = np.frombuffer(bytes(payload), np.uint8)
    values = np.asarray(payload)
    whole = values.ndim == 1 and (values.dtype.kind in "ui" or not values.size)
    if not whole or (values.astype(np.uint8) != values).any():
        raise ValueError(f"a payload must be bytes, or numbers from 0 to 255, not {payload!r:.60}")
    if len(values) > net.payload_bytes:
        raise ValueError(f"a payload may have {net.payload_bytes} bytes, not {len(values)}")
    return values.astype(np.uint8)


def algorithm(method: str | None, options: Mapping[str, float] | None) -> _native.Algorithm:
    if not isinstance(method, str | None):
        raise ValueError(f"method must be a name, not {method!r}")
    if not isinstance(options, Mapping | None):
        raise ValueError(f"options must map names to numbers, not {options!r}")
    tuning = {str(key): as_real(f"option {key}", v) for key, v in (options or {}).items()}
    return _native.Algorithm((method or "").lower(), tuning)


def spelled_algorithm(
    spelling: str, overrides: Mapping[str, float] | None = None
) -> _native.Algorithm:
    """From a name with its options, as "de:scale=0.25:crossover=0.9"."""
    name, *pairs = spelling.split(":")
    options = {}
    for pair in pairs:
        key, _, text = pair.partition("=")
        try:
            options[key] = float(text)
        except ValueError:
            options[key] = math.nan
        if not math.isfinite(options[key]):
            raise ValueError(f"an option must be like {name}:NAME=NUMBER, not {spelling!r}")
    return _native.Algorithm(name, options | dict(overrides or {}))


def level_of(samples: NDArray[Any]) -> float:
    """What to divide by so that single precision holds the samples at any level."""
    return float(np.abs(samples).max()) or 1.0
