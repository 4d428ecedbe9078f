# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a stream that is kept for a diagnosis, since a radio cannot be read again."""

import collections
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .bursts import Meta, mean_antenna_snrs_db

Samples = NDArray[np.complex64]

_PERIODS = 24  # in a part
_FEWEST_SAMPLES, _MOST_SAMPLES = 1 << 17, 1 << 21
# The decoder reports on a part only later.
_WAITING_PARTS = 3  # beyond those whose bursts it has not yet taken
_MOST_WAITING_SAMPLES = 1 << 24
_ENOUGH_FAILURES = 4
_CELL, _FEWEST_CELLS = 256, 16  # samples, fewer than lie between two bursts
_SELDOM = 0.2  # of the time


class _Part(NamedTuple):
    start: int
    samples: Samples
    energy: float


class Excerpt:
    """Keeps the part in which bursts failed, and of several or none the loudest.

    `failures` gives the offsets of the latest failed bursts, and `worked_through` how far
    the decoder has come. One thread adds the samples. The antennas after the first each have
    one of `further`.
    """

    def __init__(self, net: Network, antennas: int = 1) -> None:
        self._size = int(np.clip(_PERIODS * net.timing.period, _FEWEST_SAMPLES, _MOST_SAMPLES))
        self._filling, self._filled = np.empty(self._size, np.complex64), 0
        self._waiting = collections.deque[_Part](maxlen=_MOST_WAITING_SAMPLES // self._size)
        self._best, self._best_rank = self._filling[:0], (-1, 0.0)
        self.failures: Callable[[], Iterable[int]] = tuple
        self.worked_through: Callable[[], int] = lambda: self.position
        self.position = 0  # samples since the stream began, or was begun again
        self.total = 0
        self.further = [Excerpt(net) for _ in range(1, antennas)]
        for other in self.further:
            other.failures = lambda: self.failures()
            other.worked_through = lambda: self.worked_through()

    def add(self, samples: Samples) -> None:
        self.total += len(samples)
        while len(samples):
            count = min(len(samples), self._size - self._filled)
            self._filling[self._filled : self._filled + count] = samples[:count]
            self._filled, self.position = self._filled + count, self.position + count
            samples = samples[count:]
            if self._filled == self._size:
                self._waiting.append(self._part(self._filling))
                self._filling, self._filled = np.empty(self._size, np.complex64), 0
                unreported = max(0, self.position - self.worked_through()) / self._size
                self._choose(self._waiting)
                while len(self._waiting) > _WAITING_PARTS + unreported:
                    self._waiting.popleft()

    def samples(self) -> Samples:
        """Once the stream has ended."""
        self._choose([*self._waiting, self._last()])
        return self._best

    def best_antenna(self, recent: Iterable[Meta]) -> Samples:
        """The `samples` of the antenna that heard these bursts best, or else of the loudest."""
        kept = [one.samples() for one in (self, *self.further)]
        merits = mean_antenna_snrs_db(recent) or [self._part(one).energy for one in kept]
        return kept[int(np.argmax(merits))]

    def shared_noise(self) -> float:
        """The largest correlation that two antennas keep up most of the time; 0 with one."""
        parts = [one._last() for one in (self, *self.further)]
        start = max(part.start for part in parts)
        cells = min(part.start + len(part.samples) - start for part in parts) // _CELL
        if not self.further or cells < _FEWEST_CELLS:
            return 0.0
        rows = np.array([part.samples[start - part.start :][: cells * _CELL] for part in parts])
        with np.errstate(all="ignore"):
            rows = rows.astype(complex).reshape(len(parts), cells, _CELL)
            rows -= rows.mean(axis=2, keepdims=True)
            rows /= np.linalg.norm(rows, axis=2, keepdims=True)
            matches = np.nan_to_num(abs(np.einsum("aci,bci->cab", rows, rows.conj())))
        return float(np.triu(np.quantile(matches, _SELDOM, axis=0), 1).max())

    def _last(self) -> _Part:
        before = self._waiting[-1].samples[self._filled :] if self._waiting else self._best[:0]
        return self._part(np.concatenate([before, self._filling[: self._filled]]))

    def _part(self, latest: Samples) -> _Part:
        values = latest.view(np.float32)
        with np.errstate(all="ignore"):
            energy = float(np.nan_to_num(np.einsum("i,i", values, values)))
        return _Part(self.position - len(latest), latest, energy)

    def _choose(self, parts: Iterable[_Part]) -> None:
        # Asking for the failures takes time, just when the receiver has least.
        rivals = [part for part in parts if (_ENOUGH_FAILURES, part.energy) > self._best_rank]
        failures = list(self.failures()) if rivals else []
        for start, samples, energy in rivals:
            within = sum(start <= offset < start + len(samples) for offset in failures)
            rank = (min(within, _ENOUGH_FAILURES), energy)
            if rank > self._best_rank:
                self._best, self._best_rank = samples, rank
