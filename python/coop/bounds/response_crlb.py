# SPDX-License-Identifier: GPL-3.0-or-later
"""The Cramér-Rao bound on impulse responses and their carrier offsets."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .arguments import by_relay, checked_antennas, checked_training, finite, positive
from .fisher import inverse_diagonal, real_gram
from .links import Complexes, Links, Reals

_MOST_PATHS = 256
_PULSE_REACH = 6  # symbols to either side, with room for a fraction
_UNRESOLVED = 1e-6  # of the largest singular value: the pulse has single precision


@dataclasses.dataclass(frozen=True, eq=False)
class ResponseBound:
    """The least variance of an unbiased estimate, by relay. Infinite where there is none."""

    response: Reals
    """Of sum_m taps[m] p(t - delays[m]) at sample 0's phase, summed over samples and antennas."""
    cfo: Reals
    """In (cycles per symbol)^2."""


def response_crlb(
    training: ArrayLike,
    taps: Sequence[ArrayLike],
    delays: Sequence[ArrayLike],
    cfo: ArrayLike,
    noise_var: float,
    sps: int = 2,
    rolloff: float = 0.22,
) -> ResponseBound:
    """The Cramér-Rao bound on each relay's response and carrier offset, all being unknown.

        y[i] = sum_k exp(j 2 pi cfo[k] i / sps)
                     sum_m taps[k][m] sum_n training[k, n] p(i / sps - n - delays[k][m]) + w[i]

    for i < L * sps, where p is the root-raised cosine and w is white with variance `noise_var`.
    The delays, in symbols, are known, and each path's complex gain is not. So the bound grows
    with the paths that are allowed for, by about noise_var / L for each one that the pulse
    resolves. An estimator that shrinks weak taps is biased, and can fall below it.

    `training` is (K, L) symbols. `taps` and `delays` have an array for each relay. For several
    antennas, which share the delays, a relay's taps are (antennas, paths).

    Raises ValueError for arrays that do not fit together or are not finite.
    """
    symbols = checked_training(training, sps)
    relays, sps = len(symbols), int(float(sps))
    offsets = by_relay("cfo", cfo, float, relays)
    rolloff, noise_var = positive("rolloff", rolloff), positive("noise_var", noise_var)
    if not (all(map(np.iterable, (taps, delays))) and len(taps) == len(delays) == relays):
        raise ValueError(f"taps and delays must have an array for each of {relays} relays")

    by_antenna = [np.atleast_2d(finite("taps", one, complex)) for one in taps]
    antennas = checked_antennas("taps", len(by_antenna[0]))
    by_cfo, by_response = [], []
    for k, gains in enumerate(by_antenna):
        times = np.atleast_1d(finite("delays", delays[k], float))
        if times.ndim != 1 or gains.shape[1:] != times.shape or not 0 < len(times) <= _MOST_PATHS:
            raise ValueError(f"relay {k} needs 1 to {_MOST_PATHS} taps, and a delay for each")
        if len(gains) != antennas:
            raise ValueError(f"relay {k} needs taps for {antennas} antennas, as relay 0 has")
        if abs(times).max() > symbols.shape[1]:
            raise ValueError(f"relay {k}'s delays must lie within the training's length")
        paths = Links(gains[0], np.full(len(times), offsets[k]), times, sps, rolloff)
        waves = paths.waveforms(symbols[k])
        by_cfo.append((gains @ waves * paths.carrier_slope(waves.shape[-1])).ravel())
        mixtures = _orthonormal_mixtures(times, sps, rolloff) @ waves
        by_response.append(np.kron(np.eye(antennas), mixtures))

    slopes = np.concatenate([by_cfo, *(np.vstack([rows, 1j * rows]) for rows in by_response)])
    variances = inverse_diagonal(2 / noise_var * real_gram(slopes))
    ends = relays + np.cumsum([0, *(2 * len(rows) for rows in by_response)])
    on_cfo, *on_responses = np.split(variances, ends[:-1])
    return ResponseBound(np.array([part.sum() for part in on_responses]), on_cfo)


def _orthonormal_mixtures(delays: Reals, sps: int, rolloff: float) -> Complexes:
    """Rows of path gains whose responses are orthonormal, so that their variances add up."""
    shifted = delays - delays.min() + _PULSE_REACH
    impulses = np.zeros((len(delays), int(shifted.max()) + _PULSE_REACH), complex)
    impulses[:, 0] = 1
    pulses = np.asarray(_native.shape_rows(impulses, shifted, sps, rolloff, 0), complex)
    mixtures, sizes, _ = np.linalg.svd(pulses, full_matrices=False)
    kept = sizes > _UNRESOLVED * sizes[0]
    return np.asarray(mixtures.conj().T[kept] / sizes[kept, None])
