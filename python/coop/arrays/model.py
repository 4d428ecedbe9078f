# SPDX-License-Identifier: GPL-3.0-or-later
"""The single-carrier signal model and its parts, for those who write their own receivers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._support.modulation import as_modulation
from .._support.scalars import as_real, integer_within
from ..network import Network
from . import checks

_LARGEST_MATRIX = 4096  # symbols; each relay's then takes 134 MB
_LONGEST = 1 << 26  # samples


def pulse(t: ArrayLike, sps: int = 2, rolloff: float = 0.22) -> NDArray[np.float64]:
    """The root-raised cosine p(t), at times in symbols of any shape.

    It is cut to |t| <= 5, and scaled so that the squares of p(i / sps) sum to 1.
    """
    times = _finite("t", t, float)
    values = _native.pulse_at(times, integer_within("sps", sps, 1, 16), as_real("rolloff", rolloff))
    return values.astype(float).reshape(times.shape)


def signal_model(
    symbols: ArrayLike,
    gain: ArrayLike = 1,
    cfo: ArrayLike = 0,
    delay: ArrayLike = 0,
    sps: int = 2,
    rolloff: float = 0.22,
    *,
    lead: int = 0,
    length: int | None = None,
) -> NDArray[np.complex128]:
    """What a receiver hears of K transmitters, without the noise:

        y[i] = sum_k gain_k exp(j 2 pi cfo_k i / sps) sum_n x_k[n] p(i / sps - n - delay_k)

    `symbols` is x, of shape (K, N), or (N,) for one transmitter. `gain`, `cfo` (cycles a symbol)
    and `delay` (symbols) have one value, or one for each transmitter. Axes in front of K
    broadcast, so delays of shape (D, 1) give D rows.

    The result has `length` samples, by default N * sps + 2 * lead, and y[0] is at index `lead`.
    """
    rows = np.atleast_2d(_finite("symbols", symbols, complex))
    gains = _finite("gain", gain, complex)
    offsets, delays = _finite("cfo", cfo, float), _finite("delay", delay, float)
    sps, lead = integer_within("sps", sps, 1, 16), integer_within("lead", lead, 0, 10**6)
    length = rows.shape[-1] * sps + 2 * lead if length is None else length
    length = integer_within("length", length, 1, _LONGEST)
    try:
        links = np.broadcast_shapes(rows.shape[:-1], gains.shape, offsets.shape, delays.shape)
    except ValueError:
        raise ValueError(
            f"gain, cfo and delay need one value, or one for each of the {rows.shape[-2]} "
            "rows of symbols"
        ) from None

    level = checks.level_of(rows)
    padded = np.zeros((*links, max(rows.shape[-1], -(-length // sps))), np.complex64)
    padded[..., : rows.shape[-1]] = rows / level
    shaped = _native.shape_rows(
        padded.reshape(-1, padded.shape[-1]),
        np.broadcast_to(delays + lead / sps, links).ravel(),
        sps,
        as_real("rolloff", rolloff),
        0,
    ).reshape(*links, -1)[..., :length]
    carrier = np.exp(2j * np.pi / sps * offsets[..., None] * (np.arange(length) - lead))
    return np.asarray((level * gains[..., None] * carrier * shaped).sum(axis=-2), complex)


def code_matrices(net: Network) -> NDArray[np.complex64]:
    """Of shape (relays, data_length, data_length): relay k sends matrices[k] @ data.

    They are unitary for dstbc, and the identity for af, df and a source without relays.
    With code "alamouti", relay 1 sends matrices[1] @ conj(data).
    """
    if not isinstance(net, Network) or net.subcarriers:
        raise ValueError("net must be a coop.Network with a single-carrier scheme")
    size = integer_within("for code matrices, data_length", net.data_length, 1, _LARGEST_MATRIX)
    matrices = np.tile(np.eye(size, dtype=np.complex64), (max(net.relays, 1), 1, 1))
    if net._traits.space_time_coded:  # such a relay works on symbols, and applies its code to them
        for relay in range(net.relays):
            matrices[relay] = _native.apply_code(net._to_native(), relay, matrices[relay]).T
    return matrices


def constellation(modulation: str) -> NDArray[np.complex64]:
    """The points, of unit mean energy, by label. A symbol's first bit is its label's highest."""
    return _native.constellation_points(as_modulation(modulation))


def _finite(name: str, values: ArrayLike, dtype: type) -> NDArray[Any]:
    return checks.finite_array(name, values, dtype, np.ndim(values))
