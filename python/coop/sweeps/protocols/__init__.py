# SPDX-License-Identifier: GPL-3.0-or-later
"""Protocols that a script steps slot by slot, and sweeps of them."""

from .radios import LinkState
from .simulation import Reception, SlotNode, SlotSimulation
from .sweep import ProtocolSweep

__all__ = ["LinkState", "ProtocolSweep", "Reception", "SlotNode", "SlotSimulation"]
