# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of lib/schemes/network_table.cc, and the check of each setting's type."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._support.modulation import as_modulation
from ._support.scalars import as_flag, as_integer, as_number, as_text
from ._support.settings import table_from

TABLE = table_from(_native.Network.table())


def field_for(name: str) -> Any:
    """None stands for the scheme's own default, until Network has filled that in."""
    setting = TABLE[name]
    default = setting.default if name == "scheme" else None
    return dataclasses.field(default=default, metadata={"help": setting.reference})


def converted(name: str, value: object) -> Any:
    """As Network holds it. The compiled module checks ranges and choices."""
    return (_ARRAY_CONVERTERS.get(name) or _CONVERTERS[TABLE[name].kind])(name, value)


def _complex_array(value: object, dimensions: int, problem: str) -> NDArray[np.complex128]:
    """An entry may be [real, imaginary]. An empty array may have any shape."""
    try:
        array = np.array(value, dtype=complex)
    except (TypeError, ValueError):
        raise ValueError(problem) from None
    if array.ndim == dimensions + 1 and array.shape[-1] == 2 and not array.imag.any():
        array = array[..., 0] + 1j * array[..., 1]
    if array.size and array.ndim != dimensions:
        raise ValueError(problem)
    return array


def _as_rows(name: str, value: object) -> tuple[tuple[complex, ...], ...]:
    problem = f"{name} must be rows of equal length, of complex numbers or [real, imaginary]"
    return tuple(map(tuple, _complex_array(value, 2, problem).tolist()))


def _as_matrices(name: str, value: object) -> tuple[tuple[tuple[complex, ...], ...], ...]:
    problem = f"{name} must be square matrices of equal size, as an array (relays, T, T)"
    matrices = _complex_array(value, 3, problem)
    if not matrices.size:
        return ()
    if matrices.shape[1] != matrices.shape[2]:
        raise ValueError(problem)
    return tuple(tuple(map(tuple, rows)) for rows in matrices.tolist())


_ARRAY_CONVERTERS = {
    "modulation": lambda _, value: as_modulation(value),
    "training_symbols": _as_rows,
    "code_matrices": _as_matrices,
}
_CONVERTERS: dict[type, Any] = {
    str: as_text,
    int: as_integer,
    float: as_number,
    bool: as_flag,
}
