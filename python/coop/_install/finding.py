# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of one check, and the means of checking in another process."""

import dataclasses
import os
import subprocess
import sys
from collections.abc import Mapping
from typing import Literal

_PATIENCE = 120  # seconds


@dataclasses.dataclass(frozen=True)
class Finding:
    """A fault stops everything from working; a warning, only the part that it names."""

    check: str
    status: Literal["ok", "warning", "fault"]
    detail: str
    cure: str = ""


def output_of(*command: str, environment: Mapping[str, str] = os.environ) -> str:
    """What the command prints. Raises RuntimeError, with its last words, if it fails."""
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=_PATIENCE,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RuntimeError(str(error)) from None
    if done.returncode != 0:
        complaint = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        raise RuntimeError(complaint[-1])
    return done.stdout.strip()


def output_of_python(code: str) -> str:
    """Runs code with this process's modules, but where a crash does no harm."""
    return output_of(sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}\n{code}")
