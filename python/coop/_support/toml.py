# SPDX-License-Identifier: GPL-3.0-or-later
"""TOML files of settings, however an editor saved them."""

import json
import os
import re
import sys
from typing import Any

from .limits import read_at_most, require_shallow

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LARGEST_FILE = 4 << 20  # bytes; a network's longest custom training takes under 1 MB
_MOST_KEYS = 10_000
_MOST_NESTING = 8

# What word processors and web pages make of spaces, quotes and line ends.
_PLAIN = str.maketrans("\u00a0\u201c\u201d\u2018\u2019\r", " \"\"''\n")
# Splitting by this leaves the strings and comments at the odd places.
_TEXT = re.compile(
    r"""("{3}[\s\S]*?(?:"{3}|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)"""
    r"""|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\n]*'?|#.*)"""
)
_KEY_OR_TABLE = re.compile(r"=|^[ \t]*\[[^,\n]*$", re.MULTILINE)
_DEEP_KEY = re.compile(rf"(?:\.[^.,=\n]*){{{_MOST_NESTING}}}")


def read_toml(path: str | os.PathLike[str], what: str) -> dict[str, Any]:
    """The file's tables, with keys in lower case. `what` names it, as "network file".

    Raises ValueError, in words that can follow the file's name and a colon.
    """
    with open(path, "rb") as file:
        raw = read_at_most(file, LARGEST_FILE)
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    parts = _TEXT.split(text.replace("\r\n", "\n").translate(_PLAIN))
    parts[::2] = [part.lower() for part in parts[::2]]  # bare keys, and True
    _refuse_costly("".join(parts[::2]))
    try:
        tables = tomllib.loads("".join(parts))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not a TOML {what}: {error}") from None
    except RecursionError:
        raise ValueError(f"it is nested more than {_MOST_NESTING} deep") from None
    require_shallow(tables, _MOST_NESTING)
    folded: dict[str, Any] = _with_folded_keys(tables)
    return folded


def _refuse_costly(syntax: str) -> None:
    """The parser takes a kilobyte for each table, and the square of a dotted key's parts."""
    if _DEEP_KEY.search(syntax):
        raise ValueError(f"it is nested more than {_MOST_NESTING} deep")
    if len(_KEY_OR_TABLE.findall(syntax)) > _MOST_KEYS:
        raise ValueError(f"it has more than {_MOST_KEYS} keys")


def _with_folded_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_folded_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    folded = {key.lower(): _with_folded_keys(item) for key, item in value.items()}
    if len(folded) < len(value):
        raise ValueError("two of its keys differ only in letter case")
    return folded
