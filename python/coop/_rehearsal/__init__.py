# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up the air on which virtual radios rehearse a rig."""

from ..radios import default_gain
from .channel import DEFAULT_LATENCY, DEFAULT_SNR_DB, VirtualNode, rehearsal_channel
from .virtual_air import VirtualAir

__all__ = [
    "DEFAULT_LATENCY",
    "DEFAULT_SNR_DB",
    "VirtualAir",
    "VirtualNode",
    "default_gain",
    "rehearsal_channel",
]
