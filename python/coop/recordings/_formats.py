# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of recording, and how their bytes stand for samples."""

import dataclasses
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

# Each format's extensions. Any of them also names the format.
_EXTENSIONS = {
    "cf32": ("cf32", "fc32", "cfile"),
    "ci16": ("ci16", "cs16", "sc16", "dat"),
    "ci8": ("ci8", "cs8", "iq"),
    "cu8": ("cu8",),
    "wav": ("wav",),
    "sigmf": ("sigmf", "sigmf-meta", "sigmf-data"),
}
_CHOICES = (
    "cf32 (GNU Radio's File Sink), ci16 (rx_samples_to_file), ci8 (hackrf_transfer), "
    "cu8 (rtl_sdr), wav or sigmf"
)


def format_of(path: str, stated: str | None = None) -> str:
    """The format that the user stated, or else the one of the file's extension."""
    wanted = (stated or PurePath(path).suffix).lower().lstrip(".")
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

    @property
    def size(self) -> int:
        return 6 if self.packed_24_bits else 2 * self.component.itemsize

    @property
    def name(self) -> str:
        return "int24" if self.packed_24_bits else self.component.name

    @property
    def step(self) -> float:
        """The distance between levels; 0 for floating point."""
        return 0.0 if self.component.kind == "f" else 2.0 ** (1 - 4 * self.size)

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
            limited = np.clip(np.nan_to_num(parts), -1, 1 - self.step)
            parts = np.rint((limited + self._middle) / self.step)
        return parts.astype(self.component, copy=False).tobytes()


RAW_TYPES = {
    "cf32": SampleType(np.dtype("<f4")),
    "ci16": SampleType(np.dtype("<i2")),
    "ci8": SampleType(np.dtype("i1")),
    "cu8": SampleType(np.dtype("u1")),
}
