# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured impulse responses, from a file or an array."""

import os
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.limits import load_npz

_MOST_TAPS = 1 << 22  # of all responses together
_MOST_BYTES = 128 << 20  # of an .npz file, unpacked: twice those taps in double precision


def responses_from(source: Any) -> tuple[NDArray[np.complex64], float]:
    """The responses by taps, and their taps a second if a file states that, or else 0."""
    if isinstance(source, str | list | tuple) and not source:
        return np.zeros((0, 0), np.complex64), 0.0
    if not isinstance(source, str | os.PathLike):
        return _rows_of(source), 0.0
    try:
        taps, rate = _read(source)
        return _rows_of(taps), rate
    except ValueError as error:
        raise ValueError(f"{os.fspath(source)}: {error}") from None


def _read(path: str | os.PathLike[str]) -> tuple[Any, float]:
    with open(path, "rb") as file:
        if not zipfile.is_zipfile(file):
            return _mapped(path), 0.0
        arrays = load_npz(file, _MOST_BYTES)
    if "taps" not in arrays:
        raise ValueError(f"it needs an array named 'taps', but has {', '.join(arrays) or 'none'}")
    rate = np.asarray(arrays.get("sample_rate", 0))
    if rate.size != 1 or rate.dtype.kind not in "iuf":
        raise ValueError("its sample_rate must be one real number, in Hz")
    return arrays["taps"], float(rate.item())


def _mapped(path: str | os.PathLike[str]) -> Any:
    """An .npy file's array, of which nothing is read yet."""
    try:
        return np.lib.format.open_memmap(path, mode="r")  # type: ignore[no-untyped-call]
    except (ValueError, EOFError, OverflowError):
        raise ValueError("not a whole .npz or .npy file of numbers") from None


def _rows_of(source: Any) -> NDArray[np.complex64]:
    shape = "responses must be one row of taps, or an array of responses by taps"
    try:
        taps = np.asarray(source)
    except ValueError:
        raise ValueError(f"{shape}, all of one length") from None
    if taps.dtype.kind not in "iufc" or taps.ndim not in (1, 2) or not taps.size:
        raise ValueError(f"{shape}, not {taps.dtype} of shape {taps.shape}")
    if taps.size > _MOST_TAPS:
        raise ValueError(f"responses may have {_MOST_TAPS} taps in all, not {taps.size}")
    taps = np.atleast_2d(taps).astype(complex)
    peak = np.abs(taps).max()
    if not 0 < peak < np.inf:
        raise ValueError("responses must be finite, and not all zeros")
    return np.asarray(taps / peak, np.complex64)
