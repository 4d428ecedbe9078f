# SPDX-License-Identifier: GPL-3.0-or-later
"""Warns of a user's training that cannot identify the links."""

import itertools
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Of the ambiguity function's peak. Random rows of 16 symbols seldom come this close.
_ALIKE = 0.8
_OVERSAMPLING = 4  # carrier offsets in 1 / L; a peak between two loses 5 %
_LONGEST_PERIOD = 8  # symbols; the search for a burst reaches about this far beyond max_delay


def warn_of_network_training(
    rows: Sequence[Sequence[complex]], hears_source: bool, max_delay: float, max_cfo: float
) -> None:
    """`rows` are the source's and then each relay's, or none."""
    names = ["the source", *(f"relay {k}" for k in range(len(rows) - 1))]
    groups = [slice(None)] if hears_source else [slice(1, None), slice(1)]
    for group in groups if rows else ():
        warn_of_ambiguity(rows[group], names[group], max_delay, max_cfo, stacklevel=5)


def warn_of_ambiguity(
    rows: ArrayLike, names: Sequence[str], max_delay: float, max_cfo: float, stacklevel: int = 3
) -> None:
    """Warns if a row can pass for another, or for itself at another delay.

    `rows` are the trainings of transmitters that one receiver must tell apart.
    """
    symbols = np.asarray(rows, complex)
    unit = symbols / np.linalg.norm(symbols, axis=1, keepdims=True)
    reasons = itertools.chain(_twins(unit, names, max_delay, max_cfo), _repeats(unit, names))
    if reason := next(reasons, None):
        warnings.warn(
            f"the training cannot identify the links: {reason}. Frames may be lost at any SNR."
            " Use pseudo-random rows, or Zadoff-Chu sequences of different roots",
            stacklevel=stacklevel,
        )


def _twins(
    rows: NDArray[np.complex128], names: Sequence[str], max_delay: float, max_cfo: float
) -> Iterator[str]:
    length = rows.shape[1]
    reach = min(int(np.ceil(2 * max_delay)), int((1 - _ALIKE) * length))
    offsets = np.fft.fftfreq(_OVERSAMPLING * length, 1.0)
    searched = np.abs(offsets) <= 2 * max_cfo
    delayed = np.lib.stride_tricks.sliding_window_view(
        np.pad(rows, [(0, 0), (reach, reach)]), length, axis=1
    )[:, ::-1]
    for first, second in itertools.combinations(range(len(rows)), 2):
        products = rows[second] * delayed[first].conj()
        match = np.abs(np.fft.fft(products, len(offsets))) ** 2 * searched
        lag, offset = np.unravel_index(match.argmax(), match.shape)
        if match[lag, offset] > _ALIKE:
            yield (
                f"that of {names[second]} looks like that of {names[first]} with a delay of"
                f" {lag - reach} symbols and a carrier offset of {offsets[offset]:.3g} cycles a"
                " symbol"
            )


def _repeats(rows: NDArray[np.complex128], names: Sequence[str]) -> Iterator[str]:
    for row, name in zip(rows, names, strict=True):
        for period in range(1, min(_LONGEST_PERIOD, len(row) // 4) + 1):
            if abs(np.vdot(row[:-period], row[period:])) ** 2 > _ALIKE:
                yield f"that of {name} repeats with a period of {period}, so its delay is ambiguous"
