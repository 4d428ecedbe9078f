# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of recording, and how their bytes stand for samples."""

import dataclasses
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

# Each format's extensions. Any of them also names the format.
_EXTENSIONS = {
    "cf32": ("cf32", "fc32", "cfile", "complex", "complex64"),
    "cf64": ("cf64", "fc64", "complex128"),
    "ci32": ("ci32", "cs32", "sc32"),
    "ci16": ("ci16", "cs16", "sc16", "dat", "complex32s"),
    "cu16": ("cu16", "complex32u"),
    "ci8": ("ci8", "cs8", "sc8", "iq", "complex16s"),
    "cu8": ("cu8", "complex16u"),
    "wav": ("wav", "rf64"),
    "sigmf": ("sigmf", "sigmf-meta", "sigmf-data", "sigmf-collection"),
    "file-meta": ("file-meta", "hdr"),
    "sdriq": ("sdriq",),
    "npy": ("npy", "npz"),
    "mat": ("mat",),
}
_CHOICES = (
    "cf32 (GNU Radio's File Sink), ci16 (rx_samples_to_file), ci8 (hackrf_transfer), "
    "cu8 (rtl_sdr), cf64, ci32, cu16, a big-endian one such as ci16_be, wav or sigmf; "
    "for reading also file-meta, sdriq, npy or mat"
)


def format_of(path: str, stated: str | None = None) -> str:
    """The format that the user stated, or else the one of the file's extension."""
    wanted = (stated or PurePath(path).suffix).lower().lstrip(".").removesuffix("_le")
    if wanted in RAW_TYPES:
        return wanted
    for name, extensions in _EXTENSIONS.items():
        if wanted in extensions:
            return name
    if stated:
        raise ValueError(f"the format must be {_CHOICES}, not {stated!r}")
    raise ValueError(f"{path}: end its name in the format, or give --format: {_CHOICES}")


@dataclasses.dataclass(frozen=True)
class SampleType:
    """Pairs of I and Q. Integers are scaled so that full scale is 1."""

    component: np.dtype[np.generic]
    packed_24_bits: bool = False  # signed and little-endian
    bits: int | None = None  # of full scale, if they do not fill the component

    @property
    def size(self) -> int:
        return 6 if self.packed_24_bits else 2 * self.component.itemsize

    @property
    def name(self) -> str:
        order = "big-endian " if self.component.str.startswith(">") else ""
        return "int24" if self.packed_24_bits else order + self.component.name

    @property
    def step(self) -> float:
        """The distance between levels; 0 for floating point."""
        return 0.0 if self.component.kind == "f" else 2.0 ** (1 - (self.bits or 4 * self.size))

    @property
    def _middle(self) -> float:
        return 1 - self.step / 2 if self.component.kind == "u" else 0.0

    def decode(self, raw: bytes) -> Samples:
        if self.packed_24_bits:
            triples = np.frombuffer(raw, np.uint8).reshape(-1, 3)
            values = np.pad(triples, ((0, 0), (1, 0))).view("<i4").ravel() >> 8
        else:
            values = np.frombuffer(raw, self.component)
        with np.errstate(all="ignore"):
            parts = values.astype(np.float32, copy=False)
        if self.step:
            parts = parts * np.float32(self.step) - np.float32(self._middle)
        samples: Samples = parts.view(np.complex64)
        return samples

    def encode(self, samples: Samples) -> bytes:
        parts = samples.view(np.float32)
        if self.step:
            exact: NDArray[Any] = parts.astype(np.float64) if self.size > 4 else parts
            limited = np.clip(np.nan_to_num(exact), -1, 1 - self.step)
            parts = np.rint((limited + self._middle) / self.step)
        return parts.astype(self.component, copy=False).tobytes()


# By SigMF's names, in which "_le" is left out.
RAW_TYPES = {
    f"c{kind}{8 * size}{suffix}": SampleType(np.dtype(f"{order}{kind}{size}"))
    for suffix, order in (("", "<"), ("_be", ">"))
    for kind, sizes in (("f", (4, 8)), ("i", (2, 1, 4)), ("u", (1, 2, 4)))
    for size in sizes
    if size > 1 or not suffix
}
