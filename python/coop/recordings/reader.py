# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording of any format."""

import dataclasses
import errno
import os
import stat
from collections.abc import Callable

from .._support.scalars import integer_within
from .analysis.type_guess import likeliest_format
from .formats import archives, arrays, file_meta, sdriq, sigmf, sigmf_collection, wav
from .formats.recording import STANDARD_STREAM, Recording
from .formats.sample_types import RAW_TYPES, format_of
from .formats.tool_names import described_by_name, is_from_gqrx

_HEAD_BYTES = 1 << 16
_SIGNATURES: dict[str, Callable[[bytes], bool]] = {
    "wav": wav.matches,
    "file-meta": file_meta.matches,
    "sdriq": sdriq.matches,
    "npy": arrays.is_numpy,
    "mat": arrays.is_matlab,
    "sigmf": archives.matches,
}
_READERS: dict[str, Callable[[str], Recording]] = {
    "wav": wav.read,
    "file-meta": file_meta.read,
    "sdriq": sdriq.read,
}
_SELECTING_READERS: dict[str, Callable[[str, str | None], Recording]] = {
    "npy": arrays.read_numpy,
    "mat": arrays.read_matlab,
}


def open_recording(
    path: str,
    stated_format: str | None = None,
    select: str | None = None,
    channel: int | None = None,
) -> Recording:
    """One of `open_channels`: the only one, or number `channel`."""
    channels = open_channels(path, stated_format, select)
    last = len(channels) - 1
    if channel is None and last:
        raise ValueError(
            f"{path}: it has {last + 1} channels; choose one with --channel, 0 to {last}"
        )
    return channels[integer_within("--channel", channel or 0, 0, last)]


def open_channels(path: str, stated_format: str | None, select: str | None) -> list[Recording]:
    """Read what the file says about itself. Raises ValueError or OSError if it is unfit.

    A header comes before the extension, and a stated format before both. A stated raw format
    replaces only the header's type of sample.
    """
    return [
        dataclasses.replace(recording, channel=channel)
        for recording in _open(path, stated_format, select)
        for channel in range(recording.channels)
    ]


def _open(path: str, stated_format: str | None, select: str | None) -> list[Recording]:
    stated = format_of(path, stated_format) if stated_format else None
    if path == STANDARD_STREAM:
        return _open_as(path, stated or "cf32", select)
    _require_readable(path)
    head = _head_of(path)
    found = _format_by_header(path, head)
    if stated in RAW_TYPES and found:
        recordings = _with_type(path, found, stated, select)
    else:
        recordings = _open_as(path, stated or found or _format_by_name(path, head), select)
    return [_with_name(recording, path) for recording in recordings]


def _with_name(recording: Recording, path: str) -> Recording:
    """With what the file's name says, where its header is silent."""
    named, described = described_by_name(path), recording.description
    description = dataclasses.replace(
        described,
        sample_rate=described.sample_rate or named.sample_rate,
        frequency=named.frequency if described.frequency is None else described.frequency,
    )
    notes = recording.notes
    if named.sample_rate not in (None, description.sample_rate):
        rates = (
            f"{named.sample_rate:g} samples a second, but its header's {described.sample_rate:g}"
        )
        notes += (f"its name says {rates} are used",)
    return dataclasses.replace(recording, description=description, notes=notes)


def _head_of(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""  # what is read from a pipe is gone
    with open(path, "rb") as file:
        return file.read(_HEAD_BYTES)


def _format_by_header(path: str, head: bytes) -> str | None:
    if sigmf.is_pair(path):
        return "sigmf" if os.path.exists(sigmf.partner(path, sigmf.META)) else None
    if sigmf_collection.is_collection(path):
        return "sigmf"
    if head.startswith(b"PK") and path.lower().endswith(".npz"):
        return "npy"
    found = next((name for name, matches in _SIGNATURES.items() if matches(head)), None)
    return found or ("file-meta" if file_meta.has_detached_header(path) else None)


def _format_by_name(path: str, head: bytes) -> str:
    try:
        return format_of(path)
    except ValueError as error:
        if is_from_gqrx(path):
            return "cf32"
        guess = likeliest_format(head)
        raise ValueError(f"{error}. Its bytes look like {guess}" if guess else error) from None


def _with_type(path: str, container: str, raw_format: str, select: str | None) -> list[Recording]:
    try:
        recordings = _open_as(path, container, select)
    except ValueError as error:
        if select is not None or path.lower().endswith((sigmf.META, sigmf_collection.SUFFIX)):
            raise
        note = f"{str(error).removeprefix(f'{path}: ')}; it is read as raw {raw_format}"
        return [Recording(path, RAW_TYPES[raw_format], notes=(note,))]
    return [dataclasses.replace(one, sample_type=RAW_TYPES[raw_format]) for one in recordings]


def _open_as(path: str, name: str, select: str | None) -> list[Recording]:
    if select is not None and name not in ("sigmf", *_SELECTING_READERS):
        raise ValueError(f"{path}: --select is for SigMF archives, .npz and .mat, not for {name}")
    if name in RAW_TYPES:
        return [Recording(path, RAW_TYPES[name])]
    if path == STANDARD_STREAM or not os.path.isfile(path):
        source = "standard input" if path == STANDARD_STREAM else f"{path} is no file, so it"
        raise ValueError(f"{source} must hold raw samples, such as cf32 or ci16, not {name}")
    try:
        recordings = _read(path, name, select)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for recording in recordings:
        _require_readable(recording.path)
    return recordings


def _read(path: str, name: str, select: str | None) -> list[Recording]:
    if name in _READERS:
        return [_READERS[name](path)]
    if name in _SELECTING_READERS:
        return [_SELECTING_READERS[name](path, select)]
    if sigmf.is_pair(path):
        return [sigmf.read_pair(path, select)]
    if sigmf_collection.is_collection(path):
        return sigmf_collection.read(path, select)
    return sigmf_collection.read_archive(path, select)


def _require_readable(path: str) -> None:
    # Opening a named pipe just to try it would end its writer.
    if stat.S_ISDIR(os.stat(path).st_mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if not os.access(path, os.R_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
