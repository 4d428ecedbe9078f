# SPDX-License-Identifier: GPL-3.0-or-later
"""The data of one burst, given its links."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._support.scalars import as_integer, as_real
from ..network import Network
from . import checks
from .links import antenna_samples, flat_link, gain_array, gains_of, responses_of, with_responses
from .response import ImpulseResponse, Responses


@dataclasses.dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found."""

    symbols: NDArray[np.complex64]  #: equalised and unbiased
    llrs: NDArray[np.float32]  #: ln P(0) / P(1) of each bit on the air
    payload: bytes | None  #: None unless the CRC passed
    gain: NDArray[np.complex128]  #: by relay: as given, or the decoder's better value
    cfo: NDArray[np.float64]
    delay: NDArray[np.float64]
    iterations: int
    responses: Responses = ()  #: by relay, likewise
    #: By relay: symbols that the delay gains with each symbol. 0 unless a long frame shows it.
    clock_error: NDArray[np.float64] = dataclasses.field(default_factory=lambda: np.zeros(0))


def detect(
    net: Network,
    samples: ArrayLike,
    gain: ArrayLike,
    cfo: ArrayLike,
    delay: ArrayLike,
    noise_var: float,
    method: str | None = None,
    *,
    lead: int = 0,
    relay_noise: ArrayLike | None = None,
    perfect: bool = False,
    options: Mapping[str, float] | None = None,
    responses: Sequence[ImpulseResponse | Sequence[ImpulseResponse]] | None = None,
) -> Detection:
    """Decode one single-carrier burst with one of `net.decoders`.

    `samples[lead]` is sample i = 0 of the model in `estimate`, and the samples cover training
    and data. `gain`, `cfo` and `delay` have one entry for each relay; a gain of zero means off
    the air. `noise_var` is per sample, forwarded noise included. `relay_noise` is each relay's
    noise over its signal, for `mmse`. With `perfect`, the links are true and are not refined.

    `responses`, one for each relay as `estimate` gives them, take the place of `gain` and
    `delay`. Their paths may lie at any delay. Without them `iterative` still looks for echoes,
    but finds only weak ones.

    For several antennas, `samples` has a row and `gain` a column for each, and each of `responses`
    is a tuple by antenna. Their noise must be independent and equally strong.
    """
    if not isinstance(net, Network) or net.subcarriers or net._schedule.staggered:
        raise ValueError("net must be a coop.Network, single-carrier and with simultaneous access")
    if not net._schedule.has_lone_copy:
        raise ValueError("detect takes one burst: give relays=0 for the source's, or direct=False")
    received, rows = antenna_samples(samples)
    level = checks.level_of(received)
    columns = [
        gain_array(gain, rows) / level,
        checks.finite_array("cfo", cfo, float, 1),
        checks.finite_array("delay", delay, float, 1),
    ]
    if relay_noise is not None:
        columns.append(checks.finite_array("relay_noise", relay_noise, float, 1))
    if any(len(column) != max(net.relays, 1) for column in columns):
        raise ValueError(f"gain, cfo, delay and relay_noise need {max(net.relays, 1)} entries each")

    links = [flat_link(*row) for row in zip(*columns, strict=True)]
    if responses is not None:
        links = with_responses(net, links, responses, level)
    kernel = _native.BurstDecoder(net._to_native(), checks.algorithm(method, options))
    result = kernel.decode(
        received / level,
        as_integer("lead", lead),
        links,
        as_real("noise_var", noise_var) / level / level,
        bool(perfect),
    )
    return Detection(
        symbols=result.symbols,
        llrs=result.llrs,
        payload=result.payload.tobytes() if result.crc_ok else None,
        gain=gains_of(result.links, rows) * level,
        cfo=np.array([link.cfo for link in result.links]),
        delay=np.array([link.delay for link in result.links]),
        iterations=result.iterations,
        responses=responses_of(result.links, rows, level),
        clock_error=np.array([link.clock_error for link in result.links]),
    )
