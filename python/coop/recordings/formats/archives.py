# SPDX-License-Identifier: GPL-3.0-or-later
"""The members of a tar or zip archive, compressed or not. Nothing is unpacked to disk."""

import bz2
import contextlib
import functools
import gzip
import lzma
import os
import posixpath
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from ..._support.limits import most_streamed
from .recording import Contents

_PACKED = re.compile(rb"\x1f\x8b\x08|BZh[1-9]1AY&SY|\xfd7zXZ\0|PK\x03\x04|\x28\xb5\x2f\xfd")
_ZIP = b"PK"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_MOST_HEADER_BYTES = 8 << 20  # of a tar, in all: 5000 members or more
_MOST_SHARED_FIELDS = 100  # of a tar's global header, which each member gets a copy of
# What the standard library raises for a damaged archive. RuntimeError: it is encrypted.
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
    IndexError,
    MemoryError,
)


def matches(head: bytes) -> bool:
    return bool(_PACKED.match(head)) or head[257:262] == b"ustar"


def _is_sidecar(name: str) -> bool:
    """macOS packs each file's attributes into a second one, named ._NAME."""
    return posixpath.basename(name).startswith("._")


class _PastLimitError(Exception):
    pass


class _Rationed:
    """A tar's bytes. `tarfile` reads as much as a header asks for, and skips over the rest."""

    def __init__(self, file: IO[bytes], most_bytes: int) -> None:
        self._file, self._most_bytes = file, most_bytes
        self.ration = _MOST_HEADER_BYTES
        self.tell, self.seekable = file.tell, file.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= self.ration:
            raise _PastLimitError(f"its tar headers have more than {_MOST_HEADER_BYTES} bytes")
        self.ration -= size
        return self._file.read(size)

    def seek(self, position: int) -> int:
        _require_within(position, self._most_bytes)
        return self._file.seek(position)


def _require_within(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise _PastLimitError(f"it unpacks to more than {most_bytes} bytes: unpack it yourself")


class Archive:
    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        self._path = path
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        head = file.read(16)
        self._is_packed = bool(_PACKED.match(head))
        self._tar: tarfile.TarFile | None = None
        most_bytes = most_streamed(file.seek(0, os.SEEK_END))
        file.seek(0)
        try:
            if self._is_packed and head.startswith(_ZIP):
                self._zip = stack.enter_context(zipfile.ZipFile(file))
                sizes = {entry.filename: entry.file_size for entry in self._zip.infolist()}
            else:
                unpack = _UNPACKERS.get(head[:2]) if self._is_packed else None
                self._bytes = _Rationed(
                    stack.enter_context(unpack(file)) if unpack else file, most_bytes
                )
                self._tar = stack.enter_context(tarfile.TarFile(fileobj=self._bytes))  # type: ignore[arg-type]
                self._entries = dict(_files_in(self._tar))
                sizes = {name: entry.size for name, entry in self._entries.items()}
            _require_within(sum(sizes.values()), most_bytes)
        except _PastLimitError as error:
            raise ValueError(str(error)) from None
        except _DAMAGE:
            raise ValueError(
                "it is compressed, but no whole SigMF archive in gzip, bzip2, xz or zip: unpack it"
                if self._is_packed
                else "not a whole SigMF archive"
            ) from None
        self.sizes = {name: size for name, size in sizes.items() if not _is_sidecar(name)}

    def read(self, name: str, most_bytes: int) -> bytes:
        """The member's start."""
        if self._tar:
            self._bytes.ration = sys.maxsize
        try:
            with self._open(name) as member:
                return member.read(most_bytes)
        except _DAMAGE as error:
            raise ValueError(f"{name!r} cannot be unpacked: {error}") from None

    def locate(self, name: str) -> tuple[int, Contents | None]:
        """A member's first byte: in the file itself, or else in the contents that unpack it."""
        if self._tar and not self._is_packed and not self._entries[name].issparse():
            return self._entries[name].offset_data, None
        entry = self._entries[name] if self._tar else name
        return 0, Contents(self.sizes[name], functools.partial(_unpacking, self._path, entry))

    def _open(self, name: str) -> IO[bytes]:
        return _extract(self._tar, self._entries[name]) if self._tar else self._zip.open(name)


def _files_in(archive: tarfile.TarFile) -> Iterator[tuple[str, tarfile.TarInfo]]:
    for entry in archive:
        if len(archive.pax_headers) > _MOST_SHARED_FIELDS:
            raise _PastLimitError(f"its global header has more than {_MOST_SHARED_FIELDS} fields")
        if entry.isfile():
            yield entry.name, entry


def _extract(archive: tarfile.TarFile, entry: tarfile.TarInfo) -> IO[bytes]:
    member = archive.extractfile(entry)
    assert member is not None  # the entry is a regular file
    return member


@contextlib.contextmanager
def _unpacking(path: str, entry: tarfile.TarInfo | str) -> Iterator[IO[bytes]]:
    try:
        if isinstance(entry, str):
            with zipfile.ZipFile(path) as zipped, zipped.open(entry) as member:
                yield member
        else:
            with tarfile.open(path) as archive, _extract(archive, entry) as member:
                yield member
    except _DAMAGE as error:
        raise OSError(f"{path}: the samples cannot be unpacked: {error}") from None


@contextlib.contextmanager
def open_archive(path: str) -> Iterator[Archive]:
    with contextlib.ExitStack() as stack:
        yield Archive(path, stack)
