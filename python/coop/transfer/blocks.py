# SPDX-License-Identifier: GPL-3.0-or-later
"""File transfer as blocks."""

import errno
import functools
import os
import sys
import weakref
from pathlib import Path
from typing import Any

from gnuradio import gr

from .._block_arguments import native_network
from .._support.atomic import atomic_output, end_protection, protect
from .._support.scalars import as_number
from .._support.text import printable
from ..blocks import payload_sink, payload_source
from ..network import Network
from .receiver import FileReceiver
from .sender import FileSender, default_repair


class file_source(payload_source):
    """Publishes a file on "pdus", with repair frames and a hash, and then ends the flowgraph.

    `repair` is the number of repair frames for each data frame: by default 0.5, or 1 for 8PSK
    and QAM. `frames` is the number of PDUs.
    """

    def __init__(
        self, net: Network, path: str | os.PathLike[str], repair: float | None = None
    ) -> None:
        native_network(net)
        ratio = default_repair(net) if repair is None else as_number("repair", repair)
        payload_bytes = net.payload_bytes
        sender = FileSender(open(path, "rb"), payload_bytes, ratio)  # noqa: SIM115
        self.frames = len(sender)
        super().__init__(sender)


class file_sink(payload_sink):
    """Restores the file from the payloads on "pdus".

    The file appears at `path` once all of it has arrived and matches its hash, and never in
    part; otherwise the block says what is missing when it is deleted or the program ends. An
    existing file is refused unless `overwrite` is set, and one that appears meanwhile is kept.
    """

    def __init__(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        self._output = _Output(Path(path), overwrite)
        # A flowgraph keeps the callback alive, but not this Python object.
        callback = functools.partial(self._output.add)
        weakref.finalize(callback, self._output.report_if_unwritten)
        super().__init__(callback)

    def complete(self) -> bool:
        """Whether the file has been written."""
        return self._output.written

    def problem(self) -> str | None:
        """What is missing or went wrong, or None once the file has been written."""
        output = self._output
        return None if output.written else output.failure or output.receiver.problem()


class _Output:
    """Apart from the block, because a block that held its own method would never be freed."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
        if path.is_file() and not overwrite:
            raise FileExistsError(errno.EEXIST, "File exists; set overwrite", os.fspath(path))
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "No such folder", os.fspath(path.parent))
        self._path, self._overwrite = path, overwrite
        self.receiver = FileReceiver(path)
        self.written = False
        self.failure: str | None = None

    def report_if_unwritten(self) -> None:
        if not (self.written or self.failure):
            print(
                printable(f"{self._path} was not written: {self.receiver.problem()}"),
                file=sys.stderr,
            )

    def add(self, payload: bytes, _metadata: dict[str, Any]) -> None:
        if self.written or self.failure:
            return
        try:
            self.receiver.add(payload)
            if self.receiver.complete:
                self._write()
        except OSError as error:
            self.failure = f"cannot write {self._path}: {error.strerror}"
        if self.failure:
            gr.logger("coop_file_sink").error(printable(self.failure))

    def _write(self) -> None:
        if not self._overwrite:
            protect(self._path)
        try:
            with atomic_output(self._path) as scratch, scratch.open("wb") as file:
                size = self.receiver.write(file)
        finally:
            self.failure = "".join(end_protection(self._path)) or None
        if not self.failure:
            self.written = True
            gr.logger("coop_file_sink").info(printable(f"wrote {size} bytes to {self._path}"))
