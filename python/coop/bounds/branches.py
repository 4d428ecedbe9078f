# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that one relay adds at the destination, as the transform of its distribution.

Maximum-ratio combining adds independent SNRs, and so multiplies their transforms.
"""

import numpy as np

from .error_rate import Transform, bit_error_rate
from .faded_hop import FadedHop
from .links import Reals

_SMOOTH_STEP = 0.5
_FINE_STEP = 0.125  # a long frame's error rate falls from 1 to 0 within 3 dB


def decoded_branch(first: FadedHop, second: FadedHop, modulation: str, bits: int) -> Transform:
    """The relay is silent if any of a frame's `bits` is wrong. They err independently."""
    snrs, weights = first.quadrature(_FINE_STEP)
    silent = float(-np.expm1(bits * np.log1p(-bit_error_rate(modulation, snrs))) @ weights)
    return lambda s: silent + (1 - silent) * second.transform(s)


def fixed_gain_branch(first: FadedHop, second: FadedHop) -> Transform:
    """With the hops' SNRs a and b, the relay adds a b / (b + 1 + the mean of a)."""
    snrs, weights = second.quadrature(_SMOOTH_STEP)
    shares = snrs / (snrs + 1 + first.snr * first.antennas)
    return lambda s: np.asarray(first.transform(np.multiply.outer(s, shares)) @ weights)


def variable_gain_branch(first: FadedHop, second: FadedHop) -> Transform:
    """With the hops' SNRs a and b, the relay adds a b / (a + b + 1)."""
    (a, of_a), (b, of_b) = first.quadrature(_SMOOTH_STEP), second.quadrature(_SMOOTH_STEP)
    snrs = np.outer(a, b) / (np.add.outer(a, b) + 1)

    def transform(s: Reals) -> Reals:
        return np.array([of_a @ np.exp(-one * snrs) @ of_b for one in s])

    return transform
