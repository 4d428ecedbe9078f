# SPDX-License-Identifier: GPL-3.0-or-later
"""The errors of a relay's own carrier and timing estimates, as the papers model them.

Each is Gaussian, with the variance of its bound on one link of L training symbols (Meyr,
Moeneclaey and Fechtel, "Digital Communication Receivers", as the papers cite it).
"""

import numpy as np

from .links import Complexes, Reals

_REACH = 6  # symbols; the raised cosine's slope beyond holds under 0.1 % of its energy


def relay_deviations(noise_ratio: Reals, length: int, rolloff: float) -> tuple[Reals, Reals]:
    """Of the carrier offset and of the delay, where the first hop's SNR is 1 / `noise_ratio`."""
    squared_bandwidth = 1 / 12 + rolloff**2 * (1 / 4 - 2 / np.pi**2)  # of the pulse, in 1 / T^2
    common = np.sqrt(noise_ratio / (2 * length)) / (2 * np.pi)
    return common * np.sqrt(12 / (length**2 - 1)), common / np.sqrt(squared_bandwidth)


def _raised_cosine(time: Reals, rolloff: float) -> Reals:
    # The usual cos(pi b t) / (1 - (2 b t)^2), in a form that has no poles.
    taper = np.pi / 4 * (np.sinc(rolloff * time + 0.5) + np.sinc(rolloff * time - 0.5))
    return np.asarray(np.sinc(time) * taper)


def missynchronised(
    symbols: Complexes, cfo: Reals, delay: Reals, rolloff: float, first: int = 0
) -> Complexes:
    """A relay's matched filter with these errors: (2) of "Transceiver Design for Distributed...".

    `symbols` is (..., L) and broadcasts with the errors. The first is sent at time `first`.
    """
    length = symbols.shape[-1]
    padded = np.pad(symbols, [(0, 0)] * (symbols.ndim - 1) + [(_REACH, _REACH)])
    nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH + 1, axis=-1)
    taps = _raised_cosine(_REACH - np.arange(2 * _REACH + 1) - delay[..., None], rolloff)
    phasors = np.exp(2j * np.pi * cfo[..., None] * (first + np.arange(length)))
    return np.asarray((nearby @ taps[..., None])[..., 0] * phasors)


def error_shapes(
    training: Complexes, source: Complexes, noise_ratio: Reals, rolloff: float
) -> Complexes:
    """What one deviation of each error adds to each relay's training, to first order: (K, 2, L).

    Their outer products sum to the paper's Sigma_p.
    """
    step = 1e-6
    steps = step * np.eye(2)
    above, below = (missynchronised(source, side[0], side[1], rolloff) for side in (steps, -steps))
    deviations = np.stack(relay_deviations(noise_ratio, source.size, rolloff), axis=-1)
    slopes = (above - below) / (2 * step) * (training / source)[:, None]
    return np.asarray(deviations[..., None] * slopes)
