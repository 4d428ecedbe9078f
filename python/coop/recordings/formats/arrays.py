# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz and MATLAB's .mat, through NumPy, SciPy and (for -v7.3) h5py.

Samples are a complex vector, two real columns or rows, two real vectors named I and Q, or one
real vector in which I and Q take turns.
"""

import contextlib
import dataclasses
import io
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

import numpy as np

from ..._support.limits import load_npz, most_streamed, most_unpacked, require_unpacked_within
from .loadmat import load_numeric
from .recording import Contents, Description, Recording, choose, is_rate
from .sample_types import SampleType

_NPY, _ZIP = b"\x93NUMPY", b"PK"
_MAT_HEADER = 128  # bytes; it ends with the version and the byte order
_MAT_5, _MAT_HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_RATE_NAMES = ("fs", "samprate", "samplerate", "samplingrate")  # without case and underscores
_SHORTEST = 3  # samples; fewer values are a setting

Array = Any  # NumPy's, or an HDF5 dataset, which is sliced alike


def is_numpy(head: bytes) -> bool:
    return head.startswith(_NPY)


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[:_MAT_HEADER].endswith(_MAT_5 + _MAT_HDF5)


@contextlib.contextmanager
def _as_value_error(kind: str) -> Iterator[None]:
    """The libraries raise nearly any type of error for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(
            f"it cannot be read as {kind}: {str(error)[:200] or type(error).__name__}"
        ) from None


def _head(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(_MAT_HEADER)


def read_numpy(path: str, select: str | None = None) -> Recording:
    head = _head(path)
    if not head.startswith((_NPY, _ZIP)):
        raise ValueError("not a NumPy file; if tofile() wrote it, give --format cf32 or cf64")
    with _as_value_error("a NumPy file"):
        if is_numpy(head):
            arrays = {"the array": np.load(path, mmap_mode="r", allow_pickle=False)}
        else:
            with open(path, "rb") as file:
                arrays = load_npz(file)
    return _recording_of(path, arrays, select)


def read_matlab(path: str, select: str | None = None) -> Recording:
    head = _head(path)
    if head.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format: write it with save -v7")
    if head.endswith(_MAT_HDF5):
        return _recording_of(path, _load_hdf5(path), select)
    with _as_value_error("a MATLAB file"):
        arrays = load_numeric(path, most_unpacked(os.path.getsize(path)))
    return _recording_of(path, arrays, select)


def _load_hdf5(path: str) -> dict[str, Array]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "a MATLAB -v7.3 file needs h5py (pip install h5py), or else write it with save -v7"
        ) from None
    with _as_value_error("a MATLAB -v7.3 file"):
        # The file stays open for as long as one of its datasets is in use.
        datasets = {
            name: item
            for name, item in h5py.File(path, "r").items()
            if isinstance(item, h5py.Dataset)
            and item.attrs.get("MATLAB_class") not in (b"char", b"logical")
        }
        size = os.path.getsize(path)
        for dataset in datasets.values():
            width = dataset.dtype.itemsize
            require_unpacked_within(math.prod(dataset.shape or ()) * width, most_streamed(size))
            require_unpacked_within(math.prod(dataset.chunks or ()) * width, most_unpacked(size))
    return datasets


@dataclasses.dataclass(frozen=True)
class _Pairs:
    """An array seen as rows of I and Q."""

    count: int
    component: np.dtype[Any]
    rows: Callable[[slice], Array]
    is_explicit: bool = True  # a real vector may as well be a time axis
    notes: tuple[str, ...] = ()


def _is_numeric(array: Array) -> bool:
    dtype = getattr(array, "dtype", None)
    if dtype is None or not hasattr(array, "__array__") or array.shape is None:
        return False
    if dtype.names == ("real", "imag"):  # how HDF5 holds MATLAB's complex numbers
        return all(dtype[name].kind in "fiu" for name in dtype.names)
    return dtype.kind in "cfiu"


def _along(array: Array, part: slice) -> Array:
    """A part of its longest axis, which comes first in the result."""
    axis = int(np.argmax(array.shape))
    return np.moveaxis(np.asarray(array[(slice(None),) * axis + (part,)]), axis, 0)


def _pairs_of(array: Array) -> _Pairs | None:
    length = max(array.shape, default=0)
    if length < _SHORTEST:
        return None
    width, dtype = math.prod(array.shape) // length, array.dtype
    if dtype.kind == "c" or dtype.names:
        if width != 1:
            return None

        def rows(part: slice) -> Array:
            values = _along(array, part).ravel()
            parts = (values["real"], values["imag"]) if dtype.names else (values.real, values.imag)
            return np.column_stack(parts)

        return _Pairs(length, dtype["real"] if dtype.names else np.empty(0, dtype).real.dtype, rows)
    if width == 2:
        return _Pairs(length, dtype, lambda part: _along(array, part))
    if width == 1:
        odd = ("its last value has no partner, and is left out",) * (length % 2)
        return _Pairs(
            length // 2,
            dtype,
            lambda at: _along(array, slice(2 * at.start, 2 * at.stop)),
            False,
            odd,
        )
    return None


def _candidates(arrays: Mapping[str, Array]) -> dict[str, _Pairs]:
    found = {name: pairs for name, array in arrays.items() if (pairs := _pairs_of(array))}
    real = {name.lower(): name for name, pairs in found.items() if not pairs.is_explicit}
    if "i" in real and "q" in real:
        parts = [arrays[real[name]] for name in "iq"]
        fewer, more = sorted(max(part.shape) for part in parts)
        unequal = f"I and Q differ in length, so only {fewer} of {more} values are read"
        found[f"{real['i']},{real['q']}"] = _Pairs(
            fewer,
            np.result_type(*(part.dtype for part in parts)),
            lambda at: np.column_stack([_along(part, at).ravel() for part in parts]),
            notes=(unequal,) * (fewer < more),
        )
    return found


def _rate_in(arrays: Mapping[str, Array]) -> tuple[float | None, list[str]]:
    """The first sample rate that it states, and a warning for each that is not used."""
    used, notes = None, []
    for name, array in arrays.items():
        if name.lower().replace("_", "") not in _RATE_NAMES:
            continue
        is_scalar = math.prod(array.shape) == 1 and array.dtype.kind in "fiu"
        with _as_value_error("an array"):
            rate = float(np.asarray(array).item()) if is_scalar else None
        if not is_rate(rate):
            notes.append(f"its {name} is not one positive number of Hz, and is not used")
        elif used is None:
            used = rate
        elif rate != used:
            notes.append(f"its {name} is {rate:g}, but a sample rate of {used:g} comes first")
    return used, notes


def _recording_of(path: str, everything: Mapping[str, Array], select: str | None) -> Recording:
    with _as_value_error("arrays"):
        arrays = {name: array for name, array in everything.items() if _is_numeric(array)}
    candidates = _candidates(arrays)
    if not candidates:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        found = shapes[:200] or "it has no numbers"
        raise ValueError(f"it holds neither a complex vector nor two columns of I and Q: {found}")
    explicit = [name for name, pairs in candidates.items() if pairs.is_explicit]
    names = explicit if explicit and select is None else list(candidates)
    pairs = candidates[choose("array of samples", names, select)]
    # No converter has 64 bits: such integers are NumPy's default type, and have no full scale.
    is_wide = pairs.component.itemsize > 4
    sample_type = SampleType(np.dtype("<f8") if is_wide else pairs.component)
    contents = Contents(pairs.count * sample_type.size, lambda: _open(path, pairs, sample_type))
    rate, notes = _rate_in(arrays)
    return Recording(
        path,
        sample_type,
        description=Description(rate),
        contents=contents,
        notes=(*pairs.notes, *notes),
    )


class _PairBytes(io.RawIOBase):
    def __init__(self, path: str, pairs: _Pairs, sample_type: SampleType) -> None:
        self._path, self._pairs, self._type = path, pairs, sample_type
        self._next = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        end = min(self._pairs.count, self._next + len(buffer) // self._type.size)
        try:
            with _as_value_error("an array"):
                rows = self._pairs.rows(slice(self._next, end))
                raw = rows.astype(self._type.component, copy=False).tobytes()
        except ValueError as error:
            raise OSError(f"{self._path}: {error}") from None
        buffer[: len(raw)], self._next = raw, end
        return len(raw)


def _open(path: str, pairs: _Pairs, sample_type: SampleType) -> IO[bytes]:
    return io.BufferedReader(_PairBytes(path, pairs, sample_type))
