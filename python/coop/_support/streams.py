# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are written in place, and errors that say which file failed."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import IO, Any

_MOST_LINKS = 40
_WRITING_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE)


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for, or a link to one."""
    place = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(place)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(place):
            break
        place = os.path.join(folder, os.readlink(place))
    return None


@contextlib.contextmanager
def naming(name: str | os.PathLike[str]) -> Iterator[None]:
    """The system's error for a full disk does not say which file met it."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno in _WRITING_ERRORS:
            error.filename = os.fspath(name)
        raise


class NamedOutput(io.FileIO):
    """Its first error has `shown` as the file's name. After that, it discards what it is given,
    so that closing it does not fail again."""

    def __init__(self, file: int | str | os.PathLike[str], shown: str) -> None:
        self._shown = shown
        self.failure: OSError | None = None
        super().__init__(file, "w")

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.failure else super().write(data)
        except OSError as error:
            self.failure = OSError(error.errno, error.strerror, self._shown)
            raise self.failure from None


def open_descriptor(number: int, shown: str) -> IO[bytes]:
    """Writes where the descriptor stands. A command keeps its standard output in `sys.stdout`."""
    if number == 1:
        number, shown = sys.stdout.fileno(), "standard output"
    try:
        return io.BufferedWriter(NamedOutput(os.dup(number), shown))
    except OSError as error:
        raise OSError(error.errno, error.strerror, shown) from None


def open_in_place(path: str) -> IO[bytes]:
    if (number := descriptor_of(path)) is not None:
        return open_descriptor(number, path)
    return io.BufferedWriter(NamedOutput(path, path))
