# SPDX-License-Identifier: GPL-3.0-or-later
"""A journal of finished batches, from which an interrupted sweep resumes.

One JSON value a line: a header, then [key, tallies] for each batch. A key covers all that
decides the batch, the compiled kernels, a scenario's files and the user's functions included,
so a journal can serve any sweep and never gives it another's work.
"""

import functools
import hashlib
import json
import logging
import os
from pathlib import Path

from .. import _native
from .._support.limits import parse_json
from .._support.streams import naming
from .algorithms import OwnFunction
from .cell import Cell, Tally

_HEADER = b'{"format": "gr-coop sweep checkpoint", "version": 1}\n'
_LONGEST_LINE = 1 << 20  # bytes; a curve takes a few hundred
_LARGEST_FILE = 256 << 20


@functools.cache
def _kernels_digest() -> str:
    return hashlib.sha256(Path(_native.__file__).read_bytes()).hexdigest()


def digest_of(cell: Cell) -> str:
    files = [(status.st_size, status.st_mtime_ns) for status in map(os.stat, cell.scenario._files)]
    parts = [_kernels_digest(), cell, files, [own.fingerprint for own in cell.all_functions]]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


class Checkpoint:
    """Without a path it keeps nothing."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        self._lines: dict[str, bytes] = {}  # by key; parsed, they would take ten times the room
        if self._path is not None:
            self._open(self._path)

    def _open(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path}: a checkpoint must be an ordinary file")
        with naming(path), path.open("a+b") as file:
            if file.seek(0, os.SEEK_END) > _LARGEST_FILE:
                raise ValueError(f"{path}: a checkpoint may have {_LARGEST_FILE} bytes")
            file.seek(0)
            start = file.read(len(_HEADER))
            if not _HEADER.startswith(start):
                raise ValueError(f"{path}: exists, and is not a checkpoint that this release reads")
            while line := file.readline(_LONGEST_LINE):
                self._remember(line)
            file.write(_HEADER[len(start) :])

    def _remember(self, line: bytes) -> None:
        try:
            key, tallies = parse_json(line)
            if all(isinstance(n, int | float) for tally in tallies for n in tally.values()):
                self._lines[key] = line
        except (ValueError, TypeError, AttributeError):
            pass  # a kill or a full disk cut this line short; its batch runs again

    def note(self, own: OwnFunction) -> None:
        """Tells the user if the journal knows the function only as it was before a change."""
        stem, key = f"{own} at ", f"{own} at {own.fingerprint}"
        if key not in self._lines:
            if any(str(known).startswith(stem) for known in self._lines):
                logging.getLogger(__name__).warning("%s has changed: its points start afresh", own)
            self._lines[key] = b""
            self.record(key, [])

    def find(self, key: str) -> list[Tally] | None:
        line = self._lines.get(key)
        return json.loads(line)[1] if line else None

    def record(self, key: str, tallies: list[Tally]) -> None:
        if self._path is not None:
            # The line break comes first, to end a line that was cut short.
            line = b"\n" + json.dumps([key, tallies], separators=(",", ":")).encode()
            with naming(self._path), self._path.open("ab") as file:
                file.write(line if file.tell() else _HEADER + line)  # it may have been deleted
