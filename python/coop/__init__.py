# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative relay networks for GNU Radio.

The names in `__all__`, here and in each package without an underscore, are public.
"""

from . import _startup  # noqa: F401

# isort: split
from . import (
    arrays,
    blocks,
    bounds,
    floods,
    link,
    ofdm,
    pattern,
    radios,
    recordings,
    sweeps,
    transfer,
)
from ._install.built_with import VERSION as __version__
from .arrays import *
from .blocks import *
from .bounds import *
from .floods import *
from .link import *
from .network import Network
from .pattern import *
from .radios import *
from .recordings import *
from .sweeps import *
from .transfer import *

__all__ = ["Network", "__version__", "ofdm"]
__all__ += arrays.__all__
__all__ += blocks.__all__
__all__ += bounds.__all__
__all__ += floods.__all__
__all__ += link.__all__
__all__ += pattern.__all__
__all__ += radios.__all__
__all__ += recordings.__all__
__all__ += sweeps.__all__
__all__ += transfer.__all__
