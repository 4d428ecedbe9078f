# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's description, and its samples as a stream."""

import contextlib
import dataclasses
import hashlib
import io
import os
import select
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, TypeGuard

import numpy as np

from .sample_types import Samples, SampleType

STANDARD_STREAM = "-"
_CHUNK_SAMPLES = 1 << 16
_CHUNK_BYTES = 1 << 20  # at most
_PATIENCE = 0.1  # seconds
_HIGHEST_FREQUENCY = 1e12  # Hz
_MOST_LISTED = 12

Span = tuple[int, int | None]  # first byte and length, or None for "to the end"


def is_frequency(value: object) -> TypeGuard[float]:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return is_number and -_HIGHEST_FREQUENCY < value < _HIGHEST_FREQUENCY  # type: ignore[operator]


def is_rate(value: object) -> TypeGuard[float]:
    return is_frequency(value) and value > 0


def choose(what: str, names: Sequence[str], selected: str | None) -> str:
    """The one that the user selected, or else the only one."""
    if selected in names or (selected is None and len(names) == 1):
        return names[0] if selected is None else selected
    if not names:
        raise ValueError(f"it holds no {what}")
    listed = ", ".join(map(repr, names[:_MOST_LISTED])) + ", ..." * (len(names) > _MOST_LISTED)
    problem = f"more than one {what}" if selected is None else f"no {what} {selected!r}"
    raise ValueError(f"it holds {problem}; --select takes one of {listed}")


@dataclasses.dataclass(frozen=True)
class Description:
    """What a recording may say about its signal. Rates and frequencies are in Hz."""

    sample_rate: float | None = None
    symbol_rate: float | None = None
    frequency: float | None = None
    network: dict[str, Any] | None = None
    offset: float = 0.0  # of the signal from the recording's centre
    # Why the file's value for one of the above is of no use. The user may state another.
    unfit: dict[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Contents:
    """Bytes that do not lie in the file as they are, such as those of a compressed member."""

    size: int
    open: Callable[[], contextlib.AbstractContextManager[IO[bytes]]]


@dataclasses.dataclass(frozen=True)
class Checksum:
    """What the metadata promises of the bytes from `start` to `end`, headers included."""

    sha512: str
    start: int
    end: int


class _Verifier:
    """Reads a file forwards, and hashes what it passes over as well as what it returns."""

    def __init__(self, file: IO[bytes], checksum: Checksum) -> None:
        self._file, self._checksum = file, checksum
        self._hash = hashlib.sha512()
        self._position = file.seek(checksum.start)

    def fileno(self) -> int:
        return self._file.fileno()

    def read(self, size: int) -> bytes:
        raw = self._file.read(size)
        self._hash.update(raw)
        self._position += len(raw)
        return raw

    def seek(self, position: int) -> None:
        while self.read(max(0, min(position - self._position, _CHUNK_BYTES))):
            pass

    def matches(self) -> bool:
        self.seek(self._checksum.end)
        return self._hash.hexdigest() == self._checksum.sha512


@dataclasses.dataclass(frozen=True)
class Recording:
    path: str  # of the samples
    sample_type: SampleType
    spans: tuple[Span, ...] = ((0, None),)  # where the samples lie, in the file or in `contents`
    description: Description = dataclasses.field(default_factory=Description)
    metadata_path: str | None = None
    contents: Contents | None = None
    notes: tuple[str, ...] = ()  # warnings about the header
    swap_iq: bool = False
    channels: int = 1  # whose samples take turns
    channel: int = 0  # the one that is read
    checksum: Checksum | None = None
    metadata_sha512: str | None = None  # by which a Collection knows it
    first_index: int = 0  # of its first sample, in a longer stream

    def excerpt(self, raw: bytes) -> "Recording":
        """Of bytes such as `raw_chunks` gives, to be read as this recording's are."""
        contents = Contents(len(raw), lambda: io.BytesIO(raw))
        return Recording(
            self.path,
            self.sample_type,
            description=self.description,
            metadata_path=self.metadata_path,
            contents=contents,
            swap_iq=self.swap_iq,
        )

    @property
    def _stride(self) -> int:
        return self.channels * self.sample_type.size

    def length(self) -> int | None:
        """In samples; None for a pipe."""
        if self.contents:
            size = self.contents.size
        elif self.path != STANDARD_STREAM and os.path.isfile(self.path):
            size = os.path.getsize(self.path)
        else:
            return None
        ends = [(at, size if n is None else min(size, at + n)) for at, n in self.spans]
        return sum(max(0, end - at) for at, end in ends) // self._stride

    def chunks(
        self, warn: Callable[[str], object], tap: Callable[[bytes], object] | None = None
    ) -> Iterator[Samples]:
        """An empty chunk says that a pipe is silent. `tap` is shown the bytes."""
        for note in self.notes:
            warn(f"{self.metadata_path or self.path}: {note}")
        for raw in self.raw_chunks(warn):
            if tap:
                tap(raw)
            samples = self.sample_type.decode(raw)
            yield swapped(samples) if self.swap_iq else samples

    def raw_chunks(self, warn: Callable[[str], object]) -> Iterator[bytes]:
        """The bytes of whole samples, without the headers around and between them."""
        size, rest = self._stride, b""
        with self._open() as opened:
            file = _Verifier(opened, self.checksum) if self.checksum else opened
            for start, length in self.spans:
                if start:
                    file.seek(start)
                for piece in self._read_span(file, length, warn):
                    raw = rest + piece
                    whole = len(raw) - len(raw) % size
                    rest = raw[whole:]
                    yield self._own_channel(raw[:whole])
            if isinstance(file, _Verifier) and not file.matches():
                warn(f"{self.path}: it does not match core:sha512, so it is cut short or damaged")
        if rest:
            warn(f"{self.path}: the last sample is cut off after {len(rest)} of {size} bytes")

    def _own_channel(self, raw: bytes) -> bytes:
        if self.channels == 1:
            return raw
        samples = np.frombuffer(raw, f"V{self.sample_type.size}")
        return samples[self.channel :: self.channels].tobytes()

    def _open(self) -> contextlib.AbstractContextManager[IO[bytes]]:
        if self.contents:
            return self.contents.open()
        if self.path == STANDARD_STREAM:
            return open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
        return open(self.path, "rb", buffering=0)

    def _read_span(
        self, file: IO[bytes] | _Verifier, length: int | None, warn: Callable[[str], object]
    ) -> Iterator[bytes]:
        left = sys.maxsize if length is None else length
        while left:
            while not self.contents and not select.select([file], [], [], _PATIENCE)[0]:
                yield b""  # a silent pipe must not keep us from stopping
            if not (raw := file.read(min(left, _CHUNK_SAMPLES * self.sample_type.size))):
                break
            left -= len(raw)
            yield raw
        if length is not None and left:
            warn(f"{self.path}: cut off {left} bytes before its stated end")


def swapped(samples: Samples) -> Samples:
    """With I and Q exchanged, which mirrors the spectrum."""
    result = np.empty_like(samples)
    result.real, result.imag = samples.imag, samples.real
    return result
