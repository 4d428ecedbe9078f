# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the compiled module, or says why it cannot. The package imports this first."""

import importlib
import sys

from ._install import compatibility
from ._install.paths import MODULES


def _load_native() -> None:
    if compatibility.check_numpy().status != "ok":
        raise ImportError("NumPy is missing, or does not suit GNU Radio")
    # Without a compiled module for this Python, the folder of stubs imports in its place.
    if importlib.import_module("._native", __package__).__file__ is None:
        raise ImportError("the compiled module is missing")


# Companion reaches a virtual environment's package through a link. The libraries that it uses
# are beside the link's target; they go last, so that they hide none of Companion's.
if str(MODULES) not in sys.path:
    sys.path.append(str(MODULES))

try:
    _load_native()
except ImportError as error:
    for finding in compatibility.findings():
        if finding.status == "fault":
            raise ImportError(f"{finding.detail}. Cure: {finding.cure}") from error
    raise
