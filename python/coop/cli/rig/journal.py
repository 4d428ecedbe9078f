# SPDX-License-Identifier: GPL-3.0-or-later
"""The points that a rig has measured so far, from which the same command resumes."""

import contextlib
import dataclasses
import fcntl
import hashlib
import json
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from ..._support.atomic import atomic_output
from ..io.control import release
from ..io.frame_log import Row
from ..io.sweep_runner import cache_folder
from .running import Measurement


class Journal(contextlib.ExitStack):
    """A folder in the cache, with a file for each point. It goes when the command succeeds."""

    def __init__(self, experiment: object, restart: bool) -> None:
        """`experiment` is all that decides the points."""
        super().__init__()
        name = hashlib.sha256(repr((release(), experiment)).encode()).hexdigest()[:24]
        self.folder = cache_folder() / f"rig-{name}"
        self.folder.mkdir(exist_ok=True)
        lock = self.enter_context((self.folder / "lock").open("w"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise RuntimeError("the same experiment is running already") from None
        for path in self.folder.glob("*.json*") if restart else ():
            path.unlink()

    def _path(self, point: int, suffix: str) -> Path:
        return self.folder / f"{point}{suffix}"

    def find(self, point: int) -> Measurement | None:
        path = self._path(point, ".json")
        return Measurement(**json.loads(path.read_bytes())) if path.exists() else None

    def record(self, point: int, measurement: Measurement) -> None:
        with atomic_output(self._path(point, ".json")) as scratch:
            scratch.write_text(json.dumps(dataclasses.asdict(measurement)), "utf-8")

    @contextlib.contextmanager
    def writing_rows(self, point: int) -> Iterator[Callable[[Row], None]]:
        with self._path(point, ".jsonl").open("w", encoding="utf-8") as file:
            yield lambda row: print(json.dumps(row), file=file)

    def rows(self, point: int) -> Iterator[Row]:
        with self._path(point, ".jsonl").open("rb") as file:
            yield from map(json.loads, file)

    def discard(self) -> None:
        shutil.rmtree(self.folder)
