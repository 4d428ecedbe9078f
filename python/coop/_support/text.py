# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages hold names and values from outside, which a terminal must show and not obey."""

import re

_LONGEST_WORD = 300  # characters
_LONGEST_LINE = 2000
_MOST_LINES = 100


def _cut(text: str, most: int) -> str:
    """The end stays, since it has a file's own name or the rest of a sentence."""
    return text if len(text) <= most else f"{text[: most // 2]}...{text[-most // 2 :]}"


def printable(message: str) -> str:
    """With control characters as escapes, and without the middle of whatever is too long."""
    lines = message.split("\n")
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES // 2 : -_MOST_LINES // 2] = ["..."]
    return "\n".join(map(_printable_line, lines))


def _printable_line(line: str) -> str:
    short = _cut(re.sub(r"\S+", lambda word: _cut(word[0], _LONGEST_WORD), line), _LONGEST_LINE)
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in short)
