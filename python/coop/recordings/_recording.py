# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's description, and its samples as a stream."""

import contextlib
import dataclasses
import os
import select
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from ._formats import Samples, SampleType

STANDARD_STREAM = "-"
_CHUNK_SAMPLES = 1 << 16
_PATIENCE = 0.1  # seconds


@dataclasses.dataclass(frozen=True)
class Description:
    """What a recording may say about its signal. Rates and frequencies are in Hz."""

    sample_rate: float | None = None
    symbol_rate: float | None = None
    frequency: float | None = None
    network: dict[str, Any] | None = None
    offset: float = 0.0  # of the signal from the recording's centre


@dataclasses.dataclass(frozen=True)
class Recording:
    path: str  # of the samples
    sample_type: SampleType
    # Where the samples lie: first byte and length, or None for "to the end".
    spans: tuple[tuple[int, int | None], ...] = ((0, None),)
    description: Description = dataclasses.field(default_factory=Description)
    metadata_path: str | None = None

    def length(self) -> int | None:
        """In samples; None for a pipe."""
        if self.path == STANDARD_STREAM or not os.path.isfile(self.path):
            return None
        size = os.path.getsize(self.path)
        ends = [(at, size if n is None else min(size, at + n)) for at, n in self.spans]
        return sum(max(0, end - at) // self.sample_type.size for at, end in ends)

    def chunks(self, warn: Callable[[str], object]) -> Iterator[Samples]:
        with self._open() as file:
            for start, length in self.spans:
                if start:
                    file.seek(start)
                yield from self._read_span(file, length, warn)

    def _open(self) -> contextlib.AbstractContextManager[IO[bytes]]:
        if self.path == STANDARD_STREAM:
            return open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
        return open(self.path, "rb", buffering=0)

    def _read_span(
        self, file: IO[bytes], length: int | None, warn: Callable[[str], object]
    ) -> Iterator[Samples]:
        size = self.sample_type.size
        left = sys.maxsize if length is None else length
        rest = b""
        while left:
            while not select.select([file], [], [], _PATIENCE)[0]:
                yield np.empty(0, np.complex64)  # a silent pipe must not keep us from stopping
            if not (raw := file.read(min(left, _CHUNK_SAMPLES * size))):
                break
            left -= len(raw)
            raw = rest + raw
            whole = len(raw) - len(raw) % size
            rest = raw[whole:]
            if whole:
                yield self.sample_type.decode(raw[:whole])
        if rest:
            warn(f"{self.path}: the last sample is cut off after {len(rest)} of {size} bytes")
        elif length is not None and left:
            warn(f"{self.path}: cut off {left} bytes before its stated end")
