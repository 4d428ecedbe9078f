# SPDX-License-Identifier: GPL-3.0-or-later
"""Gains, carrier offsets and delays from one training field."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._support.scalars import as_integer, as_real
from .._training_check import warn_of_ambiguity
from ..network import Network
from . import checks
from .links import antenna_samples, gains_of, responses_of
from .response import Responses


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate` found. The arrays have one entry for each transmitter."""

    gain: NDArray[np.complex128]  #: with rows of samples, it has a column for each
    cfo: NDArray[np.float64]  #: cycles per symbol
    delay: NDArray[np.float64]  #: symbols; positive is late
    noise_var: float = math.nan  #: per sample; an estimator of your own may leave it out
    iterations: int = 0
    #: With echoes, `gain` and `delay` only sum these up: the root of the energy, and its middle.
    responses: Responses = ()


def estimate(
    samples: ArrayLike,
    training: ArrayLike,
    sps: int = 2,
    rolloff: float = 0.22,
    method: str = "joint",
    *,
    max_cfo: float = 0.5,
    max_delay: float | None = None,
    options: Mapping[str, float] | None = None,
) -> Estimate:
    """Estimate every transmitter's gain, carrier offset and delay in

        y[i] = sum_k gain_k exp(j 2 pi cfo_k i / sps) sum_n x_k[n] p(i / sps - n - delay_k) + w[i]

    `training` is x, of shape (K, L) and zero outside; `samples` are the L * sps values of y.
    `method` is joint, ls, ecm, sage or de, tuned by `options`. The search covers `max_cfo`
    cycles a symbol and `max_delay` symbols to either side of zero. By default that is the
    papers' 0.5 for their methods, and for `joint` L / 14, between 0.5 and 4.5.

    Where flat links leave too much unexplained, `joint` fits echoes too, and gives them in
    `responses`. The papers' methods stay flat.

    `joint` also takes a row of samples from each of up to four antennas, whose noise is independent
    and equally strong. They share `cfo` and `delay`.

    It warns of a training whose rows cannot be told apart, or which repeats itself.
    """
    symbols = checks.finite_array("training", training, complex, 2)
    received, rows = antenna_samples(samples)
    choice = checks.algorithm(method, options)
    sps = as_integer("sps", sps)
    length = symbols.shape[1]
    if max_delay is None:
        max_delay = min(max(length / 14, 0.5), 4.5) if choice.name in ("", "joint") else 0.5
    kernel = _native.TrainingEstimator(
        symbols.tolist(),
        sps,
        as_real("rolloff", rolloff),
        as_real("max_cfo", max_cfo),
        as_real("max_delay", max_delay),
        choice,
    )
    if received.shape[-1] != length * sps:
        raise ValueError(f"samples must be L * sps = {length * sps} long, not {received.shape[-1]}")
    names = [f"row {k}" for k in range(len(symbols))]
    warn_of_ambiguity(symbols, names, max_delay, max_cfo)

    level = checks.level_of(received)
    links, noise_var, iterations = kernel.estimate(received / level)
    return Estimate(
        gain=gains_of(links, rows) * level,
        cfo=np.array([link.cfo for link in links]),
        delay=np.array([link.delay for link in links]),
        noise_var=noise_var * level * level,
        iterations=iterations,
        responses=responses_of(links, rows, level),
    )


def training(net: Network) -> NDArray[np.complex64]:
    """The relays' training as it is on the air, of shape (relays, training_length).

    Without relays, the one row is the source's.
    """
    if not isinstance(net, Network) or net.subcarriers:
        raise ValueError("net must be a coop.Network with a single-carrier scheme")
    return np.array([_native.training_of(net._to_native(), k) for k in range(net.relays) or [-1]])
