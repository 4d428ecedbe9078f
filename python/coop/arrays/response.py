# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's echoes as arrays."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

_FINE_SPACING = 1 / 16  # symbols; sharing a path between two such taps errs by under -50 dB
_FURTHEST = 100  # symbols


@dataclasses.dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """A link's paths. In the model of `estimate`, gain p(t - delay) becomes

        sum_m taps[m] p(t - delays[m])

    An estimate has taps half a symbol apart or less, which is finer than the pulse resolves: that
    sum is determined, and the single taps are not. A flat link has one tap.
    """

    taps: NDArray[np.complex128]
    delays: NDArray[np.float64]  #: symbols; positive is late
    delay_spread: float = 0.0  #: rms, in symbols, of an estimate


Responses = tuple[Any, ...]
"""By transmitter: an ImpulseResponse, or with several antennas a tuple of them."""


def response_of(link: _native.Link, level: float) -> ImpulseResponse:
    if not len(link.taps):
        return ImpulseResponse(np.array([link.gain * level]), np.array([link.delay]))
    delays = link.first_tap + link.tap_spacing * np.arange(len(link.taps))
    return ImpulseResponse(link.taps.astype(complex) * level, delays, link.delay_spread)


def evenly_spaced(
    taps: ArrayLike, delays: ArrayLike
) -> tuple[NDArray[np.complex128], float, float]:
    """The taps, the first one's delay and their spacing, as the kernels take them."""
    gains = checks.finite_array("a response's taps", taps, complex, 1)
    times = checks.finite_array("a response's delays", delays, float, 1)
    if len(gains) != len(times) or abs(times).max() > _FURTHEST:
        raise ValueError(f"a response needs a delay for each tap, within {_FURTHEST} symbols")
    steps = np.diff(times)
    if len(steps) and steps[0] >= _FINE_SPACING and np.allclose(steps, steps[0], atol=1e-9):
        return gains, times[0], steps[0]
    whole, later = np.divmod((times - times.min()) / _FINE_SPACING, 1)
    grid = np.zeros(int(whole.max()) + 2, complex)
    np.add.at(grid, whole.astype(int), gains * (1 - later))
    np.add.at(grid, whole.astype(int) + 1, gains * later)
    return grid, times.min(), _FINE_SPACING
