# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact bit error rates of Gray-coded constellations, in white noise and averaged over fading."""

from collections.abc import Callable

import numpy as np

from .links import Reals

_SIXTEEN, _SIXTY_FOUR = np.sqrt(1 / 10), np.sqrt(1 / 42)
_NEAR, _FAR = np.sin(np.pi / 8), np.cos(np.pi / 8)
# By the distance to a decision boundary, the weight of the chance to cross it.
_CROSSINGS: dict[str, dict[float, float]] = {
    "bpsk": {1: 1},
    "qpsk": {np.sqrt(1 / 2): 1},
    "8psk": {_NEAR: 2 / 3, _FAR: 2 / 3},
    "16qam": {steps * _SIXTEEN: w / 4 for steps, w in {1: 3, 3: 2, 5: -1}.items()},
    "64qam": {
        steps * _SIXTY_FOUR: w / 12 for steps, w in {1: 7, 3: 6, 5: -1, 9: 1, 13: -1}.items()
    },
}
_BOTH_OF_8PSK = -2 / 3  # the weight of crossing both of its boundaries
_ANGLES = 48  # of the quadrature

MODULATIONS = tuple(_CROSSINGS)
Transform = Callable[[Reals], Reals]
"""Of an SNR's distribution: from s to the mean of exp(-s SNR)."""


def _crossings_of(modulation: str) -> dict[float, float]:
    if modulation not in _CROSSINGS:
        raise ValueError(f"no closed-form bit error rate for modulation {modulation!r}")
    return _CROSSINGS[modulation]


def bit_error_rate(modulation: str, snr: Reals) -> Reals:
    """At each Es/N0 in `snr`, which is a ratio and not in dB."""
    from scipy.special import erfc

    def crossing(distance: float) -> Reals:
        """The chance that noise carries a symbol over a boundary this far away."""
        return np.asarray(erfc(distance * np.sqrt(snr)) / 2)

    terms = [w * crossing(distance) for distance, w in _crossings_of(modulation).items()]
    if modulation == "8psk":
        terms.append(_BOTH_OF_8PSK * crossing(_NEAR) * crossing(_FAR))
    return np.asarray(sum(terms))


def mean_bit_error_rate(modulation: str, transform: Transform) -> float:
    """Over an SNR with this transform, by Craig's form of the chance to cross at distance d:

    (1 / pi) * integral from 0 to pi / 2 of exp(-d^2 SNR / sin^2 t) dt
    """
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(_ANGLES)

    def craig(distance: float, end: float) -> float:
        sines = np.sin((nodes + 1) * end / 2)
        return float(transform((distance / sines) ** 2) @ weights) * end / (2 * np.pi)

    rate = sum(w * craig(distance, np.pi / 2) for distance, w in _crossings_of(modulation).items())
    if modulation == "8psk":  # a product of two such chances is the same integral, cut short
        rate += _BOTH_OF_8PSK * (craig(_NEAR, np.pi / 8) + craig(_FAR, 3 * np.pi / 8)) / 2
    return rate
