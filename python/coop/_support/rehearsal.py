# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether this process rehearses: its radios are then virtual, and its outputs say so."""

import os
from pathlib import Path

AIR_VARIABLE = "GR_COOP_AIR"


def air_folder() -> Path | None:
    """Where the virtual air lives. Even an empty value keeps real radios closed."""
    return Path(os.environ[AIR_VARIABLE]) if AIR_VARIABLE in os.environ else None


def is_rehearsed() -> bool:
    return air_folder() is not None
