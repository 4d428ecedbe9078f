# SPDX-License-Identifier: GPL-3.0-or-later
"""Links as users hold them and as the kernels do.

`rows` is the number of antennas, or None where the arrays have no axis for them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._block_arguments import MOST_ANTENNAS
from ..network import Network
from . import checks
from .response import ImpulseResponse, Responses, evenly_spaced, response_of


def antenna_samples(samples: ArrayLike) -> tuple[NDArray[np.complex128], int | None]:
    """The samples of one antenna, or a row for each, and `rows`."""
    received = checks.finite_array("samples", samples, complex, 2)
    if np.ndim(samples) < 2:
        return received[0], None
    if len(received) > MOST_ANTENNAS:
        raise ValueError(
            f"samples must be 1-D, or have a row for each of 1 to {MOST_ANTENNAS} antennas, "
            f"not the shape {received.shape}"
        )
    return received, len(received)


def gain_array(gain: ArrayLike, rows: int | None) -> NDArray[np.complex128]:
    if rows is None:
        return checks.finite_array("gain", gain, complex, 1)
    gains = checks.finite_array("gain", gain, complex, 2)
    if gains.shape[1] != rows:
        raise ValueError(f"gain needs a column for each of the {rows} rows, not {gains.shape}")
    return gains


def gains_of(links: Sequence[_native.Link], rows: int | None) -> NDArray[np.complex128]:
    if rows is None:
        return np.array([link.gain for link in links])
    return np.array([[link.at(row).gain for row in range(rows)] for link in links])


def responses_of(links: Sequence[_native.Link], rows: int | None, level: float) -> Responses:
    if rows is None:
        return tuple(response_of(link, level) for link in links)
    return tuple(tuple(response_of(link.at(row), level) for row in range(rows)) for link in links)


def flat_link(gain: ArrayLike, *offsets: float) -> _native.Link:
    """`gain` is one value, or one for each antenna. With none but zeros, it is off the air."""
    first, *further = np.atleast_1d(gain).tolist()
    link = _native.Link(bool(first) or any(further), first, *offsets)
    link.further_gains = further
    return link


def with_responses(
    net: Network, links: list[_native.Link], responses: Any, level: float
) -> list[_native.Link]:
    rows = len(links[0].further_gains) + 1
    by_link = [_as_tuple(one) for one in responses] if isinstance(responses, Sequence) else []
    if len(by_link) != len(links) or any(len(one) != rows for one in by_link):
        each = "one for each relay" if rows == 1 else f"each a tuple of {rows}, by antenna"
        raise ValueError(f"responses must be {len(links)} coop.ImpulseResponse, {each}")
    changed = []
    for link, by_antenna in zip(links, by_link, strict=True):
        parts = [_with_response(net, link, response, level) for response in by_antenna]
        gains = [part.gain for part in parts]
        whole = flat_link(gains, link.cfo, parts[0].delay, link.relay_noise)
        for row, part in enumerate(parts):
            whole.set_at(row, part)
        changed.append(whole)
    return changed


def _as_tuple(responses: Any) -> tuple[ImpulseResponse, ...]:
    several = tuple(responses) if isinstance(responses, Sequence) else (responses,)
    return several if all(isinstance(one, ImpulseResponse) for one in several) else ()


def _with_response(
    net: Network, link: _native.Link, response: ImpulseResponse, level: float
) -> _native.Link:
    taps, first, spacing = evenly_spaced(response.taps, response.delays)
    taps = taps / level
    changed = _native.Link(bool(taps.any()), taps[0], link.cfo, first, link.relay_noise)
    if taps[1:].any():
        changed.set_taps(net._to_native(), taps.tolist(), first, spacing)
    return changed
