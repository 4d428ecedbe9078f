# SPDX-License-Identifier: GPL-3.0-or-later
"""A short part of a recording, kept in memory so that it can be read in several ways."""

import collections
from collections.abc import Iterator

import numpy as np

from ..formats.recording import Recording
from ..formats.sample_types import Samples, SampleType

_PART_SAMPLES = 1 << 21
_KEPT_BYTES = 1 << 24  # of a pipe
_GUESS_BYTES = 1 << 20
_MOST_SEARCHED_BYTES = 1 << 30
_BLOCK = 256  # samples


class PipeStart:
    """Keeps the first bytes that are not silence, since a pipe cannot be read again."""

    def __init__(self) -> None:
        self.raw = bytearray()

    def add(self, raw: bytes) -> None:
        if len(self.raw) < _KEPT_BYTES and (self.raw or raw.strip(b"\0")):
            self.raw += raw


def _chunks(recording: Recording, most_bytes: int) -> Iterator[bytes]:
    left = min(most_bytes, _MOST_SEARCHED_BYTES)
    for raw in recording.raw_chunks(lambda _: None):
        yield raw
        if (left := left - len(raw)) <= 0:
            return


def lively_bytes(recording: Recording, most_bytes: int) -> bytes:
    """Enough to tell the type of sample by, from where the bytes first vary."""
    found = bytearray()
    for raw in _chunks(recording, most_bytes):
        if found or raw[16:] != raw[:-16]:
            found += raw
        if len(found) >= _GUESS_BYTES:
            break
    return bytes(found)


def _tamed(sample_type: SampleType, raw: bytes) -> Samples:
    """Finite and without DC, and small enough to be squared."""
    samples = sample_type.decode(raw)
    parts = np.clip(np.nan_to_num(samples.view(np.float32)), -1e12, 1e12)
    tamed: Samples = parts.view(np.complex64)
    return tamed - tamed.mean() if len(tamed) else tamed


def _energy(samples: Samples) -> float:
    return float(np.vdot(samples, samples).real)


def loudest_samples(recording: Recording, most_bytes: int) -> Samples:
    """Within the first bytes. I and Q are as in the file."""
    sample_type = recording.sample_type
    window: collections.deque[tuple[bytes, float]] = collections.deque()
    best: list[bytes] = []
    held, energy, best_energy = 0, 0.0, -1.0
    for raw in _chunks(recording, most_bytes):
        window.append((raw, _energy(_tamed(sample_type, raw))))
        held, energy = held + len(raw), energy + window[-1][1]
        while held > _PART_SAMPLES * sample_type.size:
            oldest, its_energy = window.popleft()
            held, energy = held - len(oldest), energy - its_energy
        if energy > best_energy:
            best, best_energy = [raw for raw, _ in window], energy
    return _tamed(sample_type, b"".join(best))


def loudest_part(samples: Samples, length: int) -> Samples:
    """About `length` samples, and an eighth more on either side."""
    blocks = length // _BLOCK + 1
    whole = samples[: len(samples) - len(samples) % _BLOCK].reshape(-1, _BLOCK)
    if len(whole) <= blocks:
        return samples
    totals = np.cumsum((abs(whole) ** 2).sum(axis=1), dtype=float)
    start = _BLOCK * (1 + int(np.argmax(totals[blocks:] - totals[:-blocks])))
    return samples[max(0, start - length // 8) : start + length + length // 8]
