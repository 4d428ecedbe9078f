# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as payloads, with repair frames."""

import hashlib
import math
import random
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO

from .._support.streams import naming
from ..network import Network
from . import wire
from .wire import Layout, Share

MOST_REPAIR = 8
# Each group is repaired as if it had this many more blocks: chance hits small groups harder.
_SMALL_GROUP_MARGIN = 20
# Groups whose shares take turns, so that a run of lost frames is spread over all of them.
INTERLEAVED_GROUPS = 32


def default_repair(net: Network) -> float:
    """Enough for one relay on Rayleigh hops at 28 dB."""
    return 0.5 if net.modulation in ("bpsk", "qpsk") else 1.0


class FileSender:
    """The payloads that carry a file. It reads the file twice and holds little of it.

    `repair` is the number of repair frames for each data frame. The sender closes `file`.
    """

    def __init__(self, file: IO[bytes], payload_bytes: int, repair: float) -> None:
        import zfec

        weakref.finalize(self, file.close)
        if not 0 <= repair <= MOST_REPAIR:
            raise ValueError(f"repair must be from 0 to {MOST_REPAIR}, not {repair}")
        self._file = file if file.seekable() else self._spool(file)
        self._start = self._file.tell()
        self.size, self._digest = self._measure(payload_bytes)
        self._layout = _plan(self.size, self._digest[:2], payload_bytes, repair)
        needed = self._layout.needed
        spare = math.ceil(repair * (needed + _SMALL_GROUP_MARGIN))
        self._shares = min(needed + spare, wire.MOST_SHARES)
        self._encoder = zfec.Encoder(needed, self._shares)

    def _spool(self, pipe: IO[bytes]) -> IO[bytes]:
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, copy.raw.close)  # without trying a failed write again
        with naming(f"the copy of the input in {tempfile.gettempdir()}"):
            shutil.copyfileobj(pipe, copy)
            copy.seek(0)
        return copy

    def _measure(self, payload_bytes: int) -> tuple[int, bytes]:
        digest, size = hashlib.sha256(), 0
        while chunk := self._file.read(1 << 20):
            digest.update(chunk)
            size += len(chunk)
            _plan(size, b"", payload_bytes, 0)  # refuses an endless file, such as /dev/zero
        return size, digest.digest()

    def __len__(self) -> int:
        return self._layout.groups * self._shares

    @property
    def repair_frames(self) -> int:
        return self._layout.groups * (self._shares - self._layout.needed)

    def __iter__(self) -> Iterator[bytes]:
        layout, encoder = self._layout, self._encoder
        # In a fixed order, a periodic interferer would hit the same group every time.
        shuffle = random.Random(0).shuffle
        stripes = math.ceil(layout.groups / INTERLEAVED_GROUPS)
        for stripe in range(stripes):
            first, end = (layout.groups * edge // stripes for edge in (stripe, stripe + 1))
            coded = [(group, encoder.encode(self._blocks(group))) for group in range(first, end)]
            for number in range(self._shares):
                shuffle(coded)
                for group, shares in coded:
                    yield wire.pack(Share(layout, group, number, shares[number]))

    def _blocks(self, group: int) -> tuple[bytes, ...]:
        layout = self._layout
        start, length = group * layout.group_bytes, layout.group_bytes
        wanted = min(length, max(0, self.size - start))
        self._file.seek(self._start + start)
        data = self._file.read(wanted)
        if len(data) < wanted:
            raise OSError("the file became shorter while it was being sent")
        trailer = wire.TRAILER.pack(self.size, self._digest)[max(0, start - layout.room) :]
        data = data.ljust(min(length, layout.room - start), b"\0") + trailer
        step = layout.block_bytes
        return tuple(data[at : at + step] for at in range(0, length, step))


def _plan(size: int, tag: bytes, payload_bytes: int, repair: float) -> Layout:
    """Equal groups, as large as the code allows."""
    largest = int((wire.MOST_SHARES - repair * _SMALL_GROUP_MARGIN) / (1 + repair))
    largest = min(largest, wire.MOST_NEEDED)
    for most_groups in (1 << 8, 1 << 16, wire.MOST_GROUPS):
        block_bytes = payload_bytes - wire.header_bytes(most_groups)
        if block_bytes < 1:
            raise ValueError(
                f"frames of {payload_bytes} payload bytes are too short to carry this file: "
                "raise data_length"
            )
        blocks = math.ceil((size + wire.TRAILER.size) / block_bytes)
        groups = math.ceil(blocks / largest)
        if groups <= most_groups:
            return Layout(tag, groups, math.ceil(blocks / groups), block_bytes)
    limit = wire.MOST_GROUPS * largest * block_bytes
    raise ValueError(f"the file is too large: these settings carry {limit / 1e9:.1f} GB at most")
