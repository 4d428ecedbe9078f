# SPDX-License-Identifier: GPL-3.0-or-later
"""Defaults for the help, read from the schemes themselves."""

import functools
from collections.abc import Callable

from ...network import Network


@functools.cache
def _networks() -> list[Network]:
    return [Network(scheme) for scheme in Network.choices()["scheme"]]


def as_default(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, tuple) and value:
        return ",".join(map(as_default, value))
    return "none" if value in (None, ()) else str(value)


def by_scheme(read: Callable[[Network], object], ofdm_only: bool = False) -> str:
    """As "2; 1 for ofdm-af": the default scheme's, then those that differ."""
    schemes: dict[str, list[str]] = {}
    for net in _networks():
        schemes.setdefault(as_default(read(net)), []).append(net.scheme)
    usual = as_default(read(Network()))
    others = [
        f"{value} for {', '.join(names)}" for value, names in schemes.items() if value != usual
    ]
    return "; ".join(others if ofdm_only and others else [usual, *others])


def algorithm_help(kind: str) -> str:
    """`kind` is "estimators" or "decoders"."""
    names = by_scheme(lambda net: " | ".join(getattr(net, kind)))
    return f"{names} (default: {by_scheme(lambda net: getattr(net, kind)[0])})"
