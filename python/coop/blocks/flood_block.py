# SPDX-License-Identifier: GPL-3.0-or-later
"""A node of a flood."""

from .. import _native
from .._block_arguments import antenna_count, native_network, relay_index
from .._support.scalars import as_flag, as_integer
from ..arrays import Interference
from ..network import Network
from .cleaner_block import interference_at


class flood_node(_native.FloodNodeBlock):
    """A relay of the scheme "flood" that also delivers frames, and starts floods of its own.

    `index` is its signature. `address` is the origin of its own floods, by default `index`.
    The streams, "reports", `lockstep` and `antennas` are a `relay`'s. Message in "send":
    payloads, each of which starts a flood as the input stream goes on. Message out "pdus": each
    frame once, with its `origin`, `sequence` and `hop`, and the sample at which its flood `began`.
    """

    def __init__(
        self,
        net: Network,
        index: int = 0,
        address: int | None = None,
        *,
        enabled: bool = True,
        lockstep: bool = False,
        antennas: int = 1,
    ) -> None:
        super().__init__(
            native_network(net),
            relay_index(net, index),
            as_integer("address", index if address is None else address),
            as_flag("lockstep", lockstep),
            antenna_count("antennas", antennas),
        )
        self.set_enabled(enabled)

    def set_enabled(self, enabled: bool) -> None:
        """While it is off, it hears nothing and starts nothing. Also while running."""
        self._set_enabled(as_flag("enabled", enabled))

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        """What it removes from its input, as `cleaner.interference` tells it."""
        return interference_at(self, or_earlier)
