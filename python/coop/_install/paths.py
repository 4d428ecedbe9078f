# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this installation's parts are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
MODULES = PACKAGE.parents[1]


def _definitions_in(data: Path) -> list[Path]:
    return sorted(data.glob("grc/blocks/coop[_.]*yml"))


def data_folder() -> Path:
    """share/gnuradio of the prefix that holds the package, wherever pip or CMake put that."""
    for prefix in PACKAGE.parents:
        if _definitions_in(prefix / "share/gnuradio"):
            return prefix / "share/gnuradio"
    raise RuntimeError(f"no Companion blocks are installed with {PACKAGE}: install gr-coop again")


def block_definitions() -> list[Path]:
    return _definitions_in(data_folder())
