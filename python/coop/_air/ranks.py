# SPDX-License-Identifier: GPL-3.0-or-later
"""A flood's air, in which the relays stand in ranks between the source and the destination."""

import dataclasses
import itertools
from collections.abc import Sequence
from numbers import Integral

from ..network import Network
from .layout import DESTINATION, FIRST_RELAY, SOURCE, Air, Path


def ranks_of(net: Network, sizes: object) -> list[list[int]]:
    """The nodes of each rank, from how many relays each has. They are taken in their order."""
    if not net._traits.floods:
        raise ValueError(f"ranks needs the scheme flood: {net.scheme} has only two hops")
    if not (
        isinstance(sizes, Sequence)
        and all(isinstance(n, Integral) and not isinstance(n, bool) and int(n) > 0 for n in sizes)
        and sum(sizes) == net.relays
    ):
        raise ValueError(
            f"ranks must list how many of the {net.relays} relays each rank has, not {sizes!r}"
        )
    if net.hops <= len(sizes):
        raise ValueError(f"{len(sizes)} ranks need hops of {len(sizes) + 1}, not {net.hops}")
    nodes = itertools.count(FIRST_RELAY)
    return [list(itertools.islice(nodes, size)) for size in sizes]


def in_ranks(air: Air, ranks: Sequence[Sequence[int]]) -> Air:
    """Each rank reaches the next. A path from a relay is like that relay's second hop."""
    first_hops = [path for path in air.paths if path.sender == SOURCE and path.receiver in ranks[0]]
    second_hops = {path.sender: path.settings for path in air.arriving_at(DESTINATION)}
    onwards = [
        Path(sender, receiver, second_hops[sender])
        for senders, receivers in itertools.pairwise([*ranks, [DESTINATION]])
        for sender, receiver in itertools.product(senders, receivers)
    ]
    return dataclasses.replace(air, paths=first_hops + onwards)
