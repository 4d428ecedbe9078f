# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative relay networks for GNU Radio."""

from . import arrays, blocks, bounds, ofdm, radios, sweeps, transfer
from .arrays import *
from .blocks import *
from .bounds import *
from .network import Network
from .radios import *
from .sweeps import *
from .transfer import *

__all__ = ["Network", "ofdm"]
__all__ += arrays.__all__
__all__ += blocks.__all__
__all__ += bounds.__all__
__all__ += radios.__all__
__all__ += sweeps.__all__
__all__ += transfer.__all__
