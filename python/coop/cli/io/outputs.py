# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses, before any work, outputs that cannot be written or would destroy something."""

import os
import stat
import sys
from collections.abc import Iterable

from ..._support.atomic import protect
from ..._support.streams import descriptor_of
from ...recordings import STANDARD_STREAM


def is_standard_output(path: str | None) -> bool:
    return path is not None and (path == STANDARD_STREAM or descriptor_of(path) == 1)


def _identity(path: str, standard: int) -> object:
    """The same for all names of a regular file; None for a device or a pipe."""
    number = standard if path == STANDARD_STREAM else descriptor_of(path)
    if number == 1:
        try:
            number = sys.stdout.fileno()
        except OSError:  # a caller collects it in memory
            return None
    try:
        status = os.stat(path if number is None else number)
    except FileNotFoundError:
        return os.path.realpath(path)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None], force: bool) -> None:
    """Without `force`, a file that appears under one of these names later on is kept too."""
    paths = [path for path in outputs if path is not None]
    if sum(map(is_standard_output, paths)) > 1:
        raise ValueError("only one of the outputs, --json included, can go to standard output")
    read = {_identity(path, 0) for path in inputs if path} - {None}
    written = set()
    for path in paths:
        identity = _identity(path, 1)
        if identity in read:
            raise ValueError(f"{path} is an input, and is never replaced")
        if identity is not None and identity in written:
            raise ValueError(f"{path} is named for two outputs")
        written.add(identity)
        if not is_standard_output(path):
            _check_place(path, force)


def _check_place(path: str, force: bool) -> None:
    if (number := descriptor_of(path)) is not None:
        if not os.get_inheritable(number):  # so it is one of our own
            raise ValueError(f"{path}: descriptor {number} was not given to this command")
        return
    if os.path.isdir(path) or not os.path.basename(path):
        raise ValueError(f"{path!r} is not the name of a file")
    if os.path.isfile(path) and not force:
        raise ValueError(f"{path} exists; --force replaces it")
    if os.path.isfile(path) or not os.path.exists(path):
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise ValueError(f"{path}: there is no folder {folder}")
        if not os.access(folder, os.W_OK):
            raise ValueError(f"{path}: the folder {folder} cannot be written to")
        if not force:
            protect(path)


def refuse_terminal(path: str | None) -> None:
    if is_standard_output(path) and sys.stdout.isatty():
        raise ValueError("samples are not written to a terminal: redirect standard output")
