# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording of any format."""

import errno
import os
import stat

from . import _sigmf, _wav
from ._formats import RAW_TYPES, format_of
from ._recording import STANDARD_STREAM, Recording


def open_recording(path: str, stated_format: str | None = None) -> Recording:
    """Read what the file says about itself. Raises ValueError or OSError if it is unfit."""
    if path == STANDARD_STREAM:
        name = format_of(path, stated_format or "cf32")
        if name not in RAW_TYPES:
            raise ValueError(f"standard input must hold raw samples: {', '.join(RAW_TYPES)}")
        return Recording(path, RAW_TYPES[name])
    _require_readable(path)
    name = format_of(path, stated_format)
    if name in RAW_TYPES:
        return Recording(path, RAW_TYPES[name])
    try:
        recording = _wav.read(path) if name == "wav" else _sigmf.read(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    _require_readable(recording.path)
    return recording


def _require_readable(path: str) -> None:
    # Opening a named pipe just to try it would end its writer.
    if stat.S_ISDIR(os.stat(path).st_mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if not os.access(path, os.R_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
