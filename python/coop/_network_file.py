# SPDX-License-Identifier: GPL-3.0-or-later
"""The network file: a format version and the settings, as TOML."""

import json
import os
from pathlib import Path
from typing import Any

from ._support.atomic import atomic_output
from ._support.toml import LARGEST_FILE, read_toml

FORMAT_VERSION = 1


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's settings, without its format version."""
    settings = read_toml(path, "network file")
    if not settings:
        raise ValueError("the file holds no settings")
    version = settings.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise ValueError(f"this release reads only version = {FORMAT_VERSION}, not {version!r}")
    return settings


def write(path: str | os.PathLike[str], settings: dict[str, Any]) -> None:
    # JSON spells these strings, numbers, flags and arrays just as TOML does.
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    text = "\n".join([f"version = {FORMAT_VERSION}", *lines, ""])
    if len(text) > LARGEST_FILE:
        raise ValueError("code_matrices are too large for a network file: keep them in a .npy file")
    with atomic_output(Path(path)) as scratch:
        scratch.write_text(text, "utf-8")
