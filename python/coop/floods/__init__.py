# SPDX-License-Identifier: GPL-3.0-or-later
"""Floods over a network of many nodes, with the real waveforms."""

from .runs import FLOOD_SCENARIO as FLOOD_SCENARIO
from .sweep import FloodSweep
from .topology import Topology

__all__ = ["FloodSweep", "Topology"]
