# SPDX-License-Identifier: GPL-3.0-or-later
"""A CSV file of links, however a spreadsheet saved it."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator

from .._support.limits import read_at_most

COLUMNS = ("from", "to", "level_dbm")
_LARGEST_FILE = 16 << 20  # bytes
_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 100
_LEVEL = re.compile(r"([-+]?) ?((?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(?:dbm)?", re.ASCII)
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?", re.ASCII)
_DASHES = str.maketrans("\u2212\u2013", "--")


def read_links(path: str | os.PathLike[str]) -> Iterator[tuple[str, str, str, float]]:
    """For each row: where it stands, as "line 7", its two nodes and its level.

    Raises ValueError, in words that can follow the file's name and a colon.
    """
    with open(path, "rb") as file:
        raw = read_at_most(file, _LARGEST_FILE)
    text = raw.decode(json.detect_encoding(raw), errors="backslashreplace")
    lines = io.StringIO(text, newline=None).readlines()
    before, delimiter, header = _header_of(lines)
    rows = csv.reader(lines[before + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            cells = [" ".join(cell.split()) for cell in row]
            if any(cells) and not cells[0].startswith("#") and _names(cells) != header:
                place = f"line {before + 1 + rows.line_num}"
                yield place, *_link_of(place, header, cells)
    except csv.Error as error:
        raise ValueError(f"line {before + 1 + rows.line_num}: {error}") from None


def node_name(text: str) -> str:
    """A spreadsheet may write node 7 as 07 or 7.0."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def _names(cells: list[str]) -> list[str]:
    """So that "Level (dBm)" is level_dbm."""
    return ["_".join(re.findall(r"[^\W_]+", cell.lower())) for cell in cells]


def _header_of(lines: list[str]) -> tuple[int, str, list[str]]:
    """The lines before it, its delimiter and its names."""
    for before, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:10_000].replace("\0", "")], delimiter=delimiter), [])
            if set(COLUMNS) <= set(header := _names(cells)):
                if twice := [name for name in COLUMNS if header.count(name) > 1]:
                    raise ValueError(f"line {before + 1}: two columns are named {twice[0]}")
                return before, delimiter, header
    raise ValueError("no line names the columns from, to and level_dbm. Is it saved as CSV?")


def _link_of(place: str, header: list[str], cells: list[str]) -> tuple[str, str, float]:
    named = max(index for index, name in enumerate(header) if name) + 1
    if any(cells[named:]):
        raise ValueError(
            f"{place} has more values than there are columns. If a level has a decimal comma, "
            "write a point"
        )
    row = dict(zip(header, cells, strict=False))
    for name in COLUMNS:
        if not row.get(name):
            raise ValueError(f"{place} has no value for {name}")
    level = _LEVEL.fullmatch(row["level_dbm"].lower().translate(_DASHES))
    if level is None:
        raise ValueError(f"{place}: level_dbm must be a number, not {row['level_dbm']!r}")
    return (
        node_name(row["from"]),
        node_name(row["to"]),
        float(level[1] + level[2].replace(",", ".")),
    )
