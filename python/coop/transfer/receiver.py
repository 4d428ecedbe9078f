# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads back into a file. Their headers come from the air, so nothing trusts them."""

import functools
import hashlib
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support.atomic import is_replaceable
from .._support.streams import naming
from . import wire
from .sender import INTERLEAVED_GROUPS
from .wire import Layout, Share

_MOST_TRANSFERS = 3
_MOST_OPEN_GROUPS = INTERLEAVED_GROUPS + 8
_RANGES_NAMED = 4


@functools.lru_cache(maxsize=_MOST_TRANSFERS)
def _decoder(needed: int) -> Any:
    import zfec

    return zfec.Decoder(needed, wire.MOST_SHARES)


class _Transfer:
    """One file's groups. Restored ones go to a nameless file in the order of their arrival,
    so a header cannot make it larger than what was received."""

    def __init__(self, layout: Layout, folder: Path | None) -> None:
        self.layout = layout
        self.frames = 0
        self.restored = 0
        self._open: dict[int, dict[int, bytes]] = {}
        self._places = np.zeros(layout.groups, np.uint32)  # from 1; 0 is not restored
        self._spool = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._spool_name = f"the scratch file in {folder or tempfile.gettempdir()}"
        weakref.finalize(self, self._spool.close)

    def add(self, share: Share) -> None:
        self.frames += 1
        if self._places[share.group]:
            return
        shares = self._open.pop(share.group, {})
        shares[share.number] = share.data
        if len(shares) < self.layout.needed:
            self._open[share.group] = shares
            if len(self._open) > _MOST_OPEN_GROUPS:
                del self._open[next(iter(self._open))]
            return
        blocks = _decoder(self.layout.needed).decode(tuple(shares.values()), tuple(shares))
        data = memoryview(b"".join(blocks))
        self._spool.seek(self.restored * self.layout.group_bytes)
        with naming(self._spool_name):
            while data:
                data = data[self._spool.write(data) :]
        self.restored += 1
        self._places[share.group] = self.restored

    def _group(self, group: int) -> bytes:
        self._spool.seek((int(self._places[group]) - 1) * self.layout.group_bytes)
        return self._spool.read(self.layout.group_bytes)

    def trailer(self) -> tuple[int, bytes]:
        last = range(self.layout.room // self.layout.group_bytes, self.layout.groups)
        tail = b"".join(self._group(group) for group in last)
        return wire.TRAILER.unpack(tail[-wire.TRAILER.size :])

    def chunks(self) -> Iterator[bytes]:
        size = min(self.trailer()[0], self.layout.room)
        for group, start in enumerate(range(0, size, self.layout.group_bytes)):
            yield self._group(group)[: size - start]

    def is_intact(self) -> bool:
        digest = hashlib.sha256()
        for chunk in self.chunks():
            digest.update(chunk)
        size, promised = self.trailer()
        return size <= self.layout.room and digest.digest() == promised

    def pieces(self) -> Iterator[tuple[int, bytes]]:
        """Every known part of the file, with its position."""
        layout = self.layout
        for group in np.flatnonzero(self._places).tolist():
            yield group * layout.group_bytes, self._group(group)
        for group, shares in self._open.items():
            for number, data in shares.items():
                if number < layout.needed:
                    yield group * layout.group_bytes + number * layout.block_bytes, data

    def describe_missing(self) -> str:
        layout = self.layout
        edges = np.flatnonzero(np.diff(self._places == 0, prepend=False, append=False))
        runs = np.minimum(edges.reshape(-1, 2) * layout.group_bytes, layout.room)
        named = ", ".join(f"{start} to {end}" for start, end in runs[:_RANGES_NAMED])
        if len(runs) > _RANGES_NAMED:
            named += f" and {len(runs) - _RANGES_NAMED} more ranges"
        lost = layout.groups - self.restored
        lacking = lost * layout.needed - sum(map(len, self._open.values()))
        return (
            f"{lost} of {layout.groups} groups of frames are missing (bytes {named}, of at most "
            f"{layout.room}); restoring them takes {lacking} more frames"
        )


class FileReceiver:
    """Collects payloads until one file is whole and matches its hash.

    Its scratch space is beside `destination`, or else in the system's temporary folder.
    """

    def __init__(self, destination: Path | None = None) -> None:
        _decoder(1)  # zfec is missed now, and not once frames arrive
        self._folder = None
        if destination is not None and is_replaceable(destination):
            self._folder = destination.resolve().parent
        self._transfers: dict[Layout, _Transfer] = {}
        self._whole: _Transfer | None = None
        self._corrupt: Layout | None = None
        self._foreign = 0
        self.frames_of_later_files = 0

    @property
    def complete(self) -> bool:
        return self._whole is not None

    def add(self, payload: bytes) -> None:
        share = wire.unpack(payload)
        if share is None:
            self._foreign += 1
        elif self._whole is not None:
            self.frames_of_later_files += share.layout != self._whole.layout
        else:
            self._add_share(share)

    def _add_share(self, share: Share) -> None:
        layout = share.layout
        if layout not in self._transfers:
            if len(self._transfers) == _MOST_TRANSFERS:
                del self._transfers[self._by_frames()[0].layout]
            self._transfers[layout] = _Transfer(layout, self._folder)
        transfer = self._transfers[layout]
        transfer.add(share)
        if transfer.restored == layout.groups:
            del self._transfers[layout]
            if transfer.is_intact():
                self._whole = transfer
                self._transfers.clear()
            else:
                self._corrupt = layout

    def _by_frames(self) -> list[_Transfer]:
        return sorted(self._transfers.values(), key=lambda transfer: transfer.frames)

    def write(self, file: IO[bytes]) -> int:
        """Write the complete file, and return its size."""
        if self._whole is None:
            raise RuntimeError(self.problem())
        return sum(file.write(chunk) for chunk in self._whole.chunks())

    @property
    def has_pieces(self) -> bool:
        return bool(self._transfers)

    def write_pieces(self, file: IO[bytes]) -> None:
        """Write what has arrived of an incomplete file, unchecked, with zeros in the gaps."""
        transfer = self._by_frames()[-1]
        layout = transfer.layout
        # A forged position must not fill the disk.
        plausible = 16 * (transfer.frames * layout.block_bytes + (4 << 20))
        for position, data in transfer.pieces():
            if position < min(layout.room, plausible):
                file.seek(position)
                file.write(data[: layout.room - position])

    def problem(self) -> str:
        """Why there is no file yet."""
        if self._corrupt is not None:
            return "the file that arrived does not match its hash"
        if self._transfers:
            return self._by_frames()[-1].describe_missing()
        if self._foreign:
            return (
                f"the whole file is missing: {self._foreign} payloads arrived, but none is part "
                f"of a file in format version {wire.VERSION} (were they sent raw?)"
            )
        return "the whole file is missing: no payload arrived"
