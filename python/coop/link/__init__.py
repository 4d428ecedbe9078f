# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets across the relays, one way or both. docs/link-protocol.md has the rules."""

from .blocks import link_end, packet_joiner, packet_splitter

# isort: split
# For the other packages, and not public.
from .modem import EndSettings as EndSettings
from .modem import Modem as Modem
from .one_way import Joiner as Joiner
from .one_way import Splitter as Splitter
from .simulation import Simulation as Simulation
from .wire import LARGEST_PACKET as LARGEST_PACKET

__all__ = ["link_end", "packet_joiner", "packet_splitter"]
