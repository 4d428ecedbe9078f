# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node has heard, and why its frames do not arrive."""

# For the other packages, and not public.
from .bursts import Meta as Meta
from .bursts import delays_of as delays_of
from .bursts import snrs_db as snrs_db
from .bursts import stands_out as stands_out
from .excerpt import Excerpt as Excerpt
