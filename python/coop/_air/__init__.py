# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air, from what users give to what its kernels take."""

from .._block_arguments import MOST_ANTENNAS, antenna_count
from .interferers import as_interferer_text, heard_at, interferer_files
from .layout import DESTINATION, FIRST_RELAY, SOURCE, Air, Node, Path
from .oscillators import OSCILLATOR_TABLE, checked_ppm
from .ranks import in_ranks, ranks_of
from .relay_air import DIRECT_DISTANCE, describe_air, unused_keywords
from .settings import (
    FRONT_END,
    RECEIVER,
    SETTINGS,
    TABLE,
    TRANSMITTER,
    from_text,
    native_settings,
    units_of,
    unused_in,
    with_noise,
)

__all__ = [
    "DESTINATION",
    "DIRECT_DISTANCE",
    "FIRST_RELAY",
    "FRONT_END",
    "MOST_ANTENNAS",
    "OSCILLATOR_TABLE",
    "RECEIVER",
    "SETTINGS",
    "SOURCE",
    "TABLE",
    "TRANSMITTER",
    "Air",
    "Node",
    "Path",
    "antenna_count",
    "as_interferer_text",
    "checked_ppm",
    "describe_air",
    "from_text",
    "heard_at",
    "in_ranks",
    "interferer_files",
    "native_settings",
    "ranks_of",
    "units_of",
    "unused_in",
    "unused_keywords",
    "with_noise",
]
