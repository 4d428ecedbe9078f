# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands that install things, in the words of the system that GNU Radio came from."""

import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from . import built_with


def conda_prefix() -> Path | None:
    """The conda environment that holds GNU Radio's Python."""
    prefix = Path(built_with.PYTHON_EXECUTABLE).parent.parent
    return prefix if (prefix / "conda-meta").is_dir() else None


def install(*, apt: str, conda: str) -> str:
    """How to install something, given its name in Debian and in conda-forge."""
    if prefix := conda_prefix():
        tool = next(filter(shutil.which, ("mamba", "conda", "micromamba")), "conda")
        return f"{tool} install -p {shlex.quote(str(prefix))} -c conda-forge {conda}"
    if shutil.which("apt"):
        return f"apt install {apt}"
    return f"install your system's package for what Debian calls {apt}"


def libhackrf_cure() -> str:
    return install(apt="libhackrf-dev", conda="libhackrf") + ", then build gr-coop again"


def soapysdr_cure() -> str:
    return install(apt="libsoapysdr-dev", conda="soapysdr") + ", then build gr-coop again"


def pip_install(*requirements: str) -> str:
    """How to add packages to this Python."""
    flags = []
    if sys.prefix == sys.base_prefix and not conda_prefix():
        flags = ["--user"]
        # Where the system manages Python, pip needs leave to write even to the home folder.
        if Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
            flags.append("--break-system-packages")
    return shlex.join([sys.executable, "-m", "pip", "install", *flags, *requirements])
