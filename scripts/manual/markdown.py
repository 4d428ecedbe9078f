# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain text as Markdown."""

import re
from collections.abc import Iterable, Sequence


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def prose(text: str) -> str:
    """Quoted commands, flags and names with an underscore become code."""
    command = r"""["']((?:gr_coop|tx|relay) [^"']+)["']"""
    name = r"((?<![\w-])--[a-z][a-z0-9-]*|(?<![\w.,:=-])[a-z]+(?:_[a-z]+)+(?![\w=:]|\.\w))"
    plain = " ".join(text.split()).replace("*", r"\*")
    return re.sub(f"{command}|{name}", r"`\1\2`", plain)


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(head), "|---" * len(head) + "|", *map(line, rows)])
