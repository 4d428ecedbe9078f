# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node has heard, and why its frames do not arrive."""

# For the other packages, and not public.
from .bursts import Meta as Meta
from .bursts import delays_of as delays_of
from .bursts import magnitudes_of as magnitudes_of
from .bursts import meta_of as meta_of
from .bursts import snrs_db as snrs_db
from .bursts import stands_out as stands_out
from .causes import Finding as Finding
from .causes import diagnose as diagnose
from .evidence import Evidence as Evidence
from .evidence import Misreading as Misreading
from .excerpt import Excerpt as Excerpt
from .interference import describe_antennas as describe_antennas
from .interference import describe_interference as describe_interference
from .interference import interference_status as interference_status
from .interference import summarise_interference as summarise_interference

__all__: list[str] = []
