# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' arguments as the compiled module takes them. A bad one raises ValueError."""

from collections.abc import Mapping
from numbers import Integral

from .. import _native
from ..network import Network, _as_integer, _as_number, _as_text


def native_network(net: Network) -> _native.Network:
    if not isinstance(net, Network):
        raise ValueError(f"net must be a coop.Network, not {net!r}")
    return net._to_native()


def relay_index(net: Network, index: int) -> int:
    if not 0 <= _as_integer("index", index) < native_network(net).relays:
        raise ValueError(f"index must be from 0 to {net.relays - 1}, not {index}")
    return int(index)


def seed_from(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number from 0, not {seed!r}")
    return int(seed)


def algorithm(method: str | None, options: Mapping[str, float] | None) -> _native.Algorithm:
    if not isinstance(options, Mapping | None):
        raise ValueError(f"options must be a dictionary of numbers, not {options!r}")
    numbers = {
        str(key): float(value) if isinstance(value, bool) else _as_number(key, value)
        for key, value in (options or {}).items()
    }
    return _native.Algorithm("" if method is None else _as_text("method", method), numbers)
