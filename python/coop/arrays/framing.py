# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads to bits and symbols, and back: a frame without its waveform."""

import dataclasses
import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._support.scalars import as_integer
from ..network import Network
from . import checks

_SEQUENCES = 1 << 16
_LARGEST = 1e12  # a product of two such values stays within single precision


@dataclasses.dataclass(frozen=True, eq=False)
class Encoded:
    """What `encode` made of a payload."""

    bits: NDArray[np.uint8]  #: on the air: with header and CRC, coded and scrambled
    symbols: NDArray[np.complex64]  #: the frame's data, of unit mean energy


@dataclasses.dataclass(frozen=True)
class Deframed:
    """What `deframe` read."""

    crc_ok: bool
    sequence: int  #: means nothing unless `crc_ok`
    payload: bytes  #: with a failed CRC, the whole payload field as it was decided


def encode(net: Network, payload: bytes | NDArray[np.uint8], sequence: int = 0) -> Encoded:
    """The frame that a source makes of up to `net.payload_bytes` bytes.

    `sequence` counts modulo 65536.
    """
    number = as_integer("sequence", sequence) % _SEQUENCES
    return Encoded(*_framer(net).encode(checks.payload_bytes(net, payload), number))


def soft_bits(net: Network, symbols: ArrayLike, noise_var: ArrayLike) -> NDArray[np.float32]:
    """Max-log ln P(0) / P(1) of the bits of any number of symbols = point + noise.

    `noise_var` has one value, or one for each symbol. Soft bits of independent copies add up.
    """
    observed = checks.finite_array("symbols", symbols, complex, 1)
    variance = checks.finite_array("noise_var", noise_var, float, 1)
    if len(variance) not in (1, len(observed)) or variance.min() <= 0:
        raise ValueError("noise_var must be above 0, with one value or one for each symbol")
    return _framer(net).soft_bits(_limited(observed), 1 / np.maximum(variance, 1 / _LARGEST))


def deframe(net: Network, values: ArrayLike) -> Deframed:
    """Descramble a frame, correct its errors and check its CRC.

    `values` are its real soft bits, ln P(0) / P(1), or its complex data symbols.
    """
    if np.iscomplexobj(values):
        symbols = checks.finite_array("symbols", values, complex, 1)
        read = _framer(net).read_symbols(_limited(symbols))
    else:
        read = _framer(net).read_soft_bits(_limited(checks.soft_bit_array(values)))
    return Deframed(read.crc_ok, read.sequence, read.payload.tobytes())


def _limited(values: NDArray[np.generic]) -> ArrayLike:
    return np.asarray(values / np.maximum(np.abs(values) / _LARGEST, 1))


def _framer(net: Network) -> _native.Framer:
    if not isinstance(net, Network):
        raise ValueError(f"net must be a coop.Network, not {net!r}")
    return _framer_of(net)


@functools.lru_cache(maxsize=8)  # an LDPC code takes longer to build than to run
def _framer_of(net: Network) -> _native.Framer:
    return _native.Framer(net._to_native())
