# SPDX-License-Identifier: GPL-3.0-or-later
"""Defaults for the help, read from the schemes themselves."""

import functools
from collections.abc import Callable, Collection, Sequence

from ...network import Network


@functools.cache
def _networks() -> list[Network]:
    return [Network(scheme) for scheme in Network.choices()["scheme"]]


def as_default(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, complex) and not value.imag:
        value = value.real
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, tuple) and value:
        return ",".join(map(as_default, value))
    return "none" if value in (None, ()) else str(value)


def _schemes_by(read: Callable[[Network], str], only: Collection[str] = ()) -> dict[str, str]:
    """For each value, the schemes that have it. The default scheme's comes first."""
    schemes: dict[str, list[str]] = {}
    for net in _networks():
        if not only or net.scheme in only:
            schemes.setdefault(read(net), []).append(net.scheme)
    return {value: _listed(names, "and") for value, names in schemes.items()}


def _listed(names: Sequence[str], conjunction: str) -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def by_scheme(read: Callable[[Network], object], only: Collection[str] = ()) -> str:
    """As "2; 1 for ofdm-af": the usual value, then those that differ. `only` names schemes."""
    (usual, _), *others = _schemes_by(lambda net: as_default(read(net)), only).items()
    return "; ".join([usual, *(f"{value} for {names}" for value, names in others)])


def algorithm_help(kind: str) -> str:
    """`kind` is "estimators" or "decoders"."""
    (usual, _), *others = _schemes_by(lambda net: _listed(getattr(net, kind), "or")).items()
    lists = [usual, *(f"For {schemes}: {names}" for names, schemes in others)]
    return ". ".join(lists) + " (default: the first)"
