# SPDX-License-Identifier: GPL-3.0-or-later
"""A burst with its links, as a decoder gets it."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..network import Network
from .links import gains_of, responses_of
from .response import Responses


@dataclasses.dataclass(frozen=True, eq=False)
class Burst:
    """What a receiver knows of one burst. The names are those of `detect`.

    net        the settings of a network that sends this burst alone. The source's own burst, on a
               direct path, has one without relays.
    samples    training and data; samples[lead] is sample i = 0 of the signal model.
    gain, cfo, delay
               by transmitter. A gain of zero means off the air.
    noise_var  per sample, forwarded noise included.
    training   a row for each transmitter; empty for OFDM, where `ofdm.frame_format` has it.
    responses  each transmitter's paths. A flat link has one.
    perfect    the links are true values, not estimates.
    time       of sample 0, in symbols since the run of frames began.

    At a receiver with several antennas, `samples` has rows, `gain` a column for each row, and
    each of `responses` is a tuple by row.
    """

    net: Network
    samples: NDArray[np.complex64]
    lead: int
    gain: NDArray[np.complex128]
    cfo: NDArray[np.float64]
    delay: NDArray[np.float64]
    noise_var: float
    training: NDArray[np.complex64]
    responses: Responses
    perfect: bool
    time: float = math.nan


def burst_of(
    net: Network, copy: _native.BurstCopy, training: NDArray[np.complex64], has_rows: bool = False
) -> Burst:
    links = [link if link.active else _native.Link(False) for link in copy.links]
    rows = copy.antennas if has_rows else None
    return Burst(
        net,
        copy.samples.reshape(copy.antennas, -1) if has_rows else copy.samples,
        copy.lead,
        gains_of(links, rows),
        np.array([link.cfo for link in links]),
        np.array([link.delay for link in links]),
        copy.noise_var,
        training.copy(),
        responses_of(links, rows, 1.0),
        copy.perfect,
        copy.offset / net.sps,
    )
