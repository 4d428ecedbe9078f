# SPDX-License-Identifier: GPL-3.0-or-later
"""One oscillator for each node, which sets both its carrier and its sample clock."""

from typing import Any

import numpy as np

from .. import _native
from .._support.scalars import number_within
from .._support.settings import Setting

USUAL_SYMBOL_RATE = 250e3  # that of the commands for radios
_MOST_PPM = 400

_ROWS = (
    Setting(
        "ppm",
        None,
        "give each node one oscillator for the whole run, in place of new carrier offsets for "
        "each frame. One value is their tolerance, and a list gives the errors of the source, "
        "the destination and each relay",
        unit="ppm",
        range=(0, _MOST_PPM),
        needs="a carrier_frequency",
        label="Oscillators",
        tab="Link",
    ),
    Setting(
        "carrier_frequency",
        None,
        "the carrier frequency of those oscillators, such as 2.45G",
        unit="Hz",
        range=(1, 1e12),
        needs="ppm",
        label="Carrier frequency",
        tab="Link",
    ),
)
OSCILLATOR_TABLE = {row.name: row for row in _ROWS}


def checked_ppm(name: str, ppm: Any) -> float | tuple[float, ...]:
    """A tolerance, or each node's error."""
    if isinstance(ppm, list | tuple) or (isinstance(ppm, np.ndarray) and ppm.ndim):
        return tuple(number_within(name, one, -_MOST_PPM, _MOST_PPM) for one in ppm)
    return number_within(name, ppm, 0, _MOST_PPM)


def oscillator_errors(ppm: Any, nodes: int, seed: int) -> list[float]:
    """By node, in ppm. A node keeps its draw when relays are added to the network."""
    ppm = checked_ppm("ppm", ppm)
    if not isinstance(ppm, tuple):
        return [_native.oscillator_error(seed, node, ppm) for node in range(nodes)]
    if len(ppm) < nodes:
        raise ValueError(
            f"ppm has {len(ppm)} values, but there are {nodes} nodes: the source, the "
            "destination and each relay"
        )
    return list(ppm[:nodes])
