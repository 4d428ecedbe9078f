# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' arguments as the compiled module takes them. A bad one raises ValueError."""

from numbers import Integral

from . import _native
from ._support.scalars import as_integer, integer_within
from .network import Network

MOST_ANTENNAS = _native.most_antennas()


def native_network(net: Network) -> _native.Network:
    if not isinstance(net, Network):
        raise ValueError(f"net must be a coop.Network, not {net!r}")
    return net._to_native()


def relay_index(net: Network, index: int) -> int:
    if native_network(net).relays == 0:
        raise ValueError("relays is 0: this network has no relay")
    if not 0 <= as_integer("index", index) < net.relays:
        raise ValueError(f"index must be from 0 to {net.relays - 1}, not {index}")
    return int(index)


def antenna_count(name: str, count: object) -> int:
    return integer_within(name, count, 1, MOST_ANTENNAS)


def seed_from(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number from 0, not {seed!r}")
    return int(seed)
