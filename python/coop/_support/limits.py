# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits on what an input may unpack to, so that a small file cannot take all the memory.

Each function raises ValueError, in words that can follow the file's name and a colon.
"""

import json
import math
import os
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_NPY: Any = np.lib.format  # untyped in some versions

MOST_NESTING = 32
MOST_JSON_VALUES = 2_000_000  # each takes up to 100 bytes once it is parsed
_UNPACKED_BYTES = 256 << 20
_EXPANSION = 16  # more than noisy samples of 8 bits gain from packing as 64
_STREAMED_BYTES = 1 << 30
_STREAMED_EXPANSION = 2000  # gzip packs silence 1030 times


def read_at_most(file: IO[bytes], most_bytes: int) -> bytes:
    """All of the file."""
    raw = file.read(most_bytes + 1)
    if len(raw) > most_bytes:
        raise ValueError(f"it is too large: the limit is {most_bytes} bytes")
    return raw


def require_shallow(value: object, most: int = MOST_NESTING) -> None:
    """For the lists and dictionaries that a parser returned."""
    level = [value]
    for _ in range(most + 1):
        holders = [one for one in level if isinstance(one, dict | list)]
        if not holders:
            return
        level = [x for one in holders for x in (one.values() if isinstance(one, dict) else one)]
    raise ValueError(f"it is nested more than {most} deep")


def json_values(raw: bytes) -> int:
    """At most this many values are in the text."""
    return sum(map(raw.count, (b",", b"[", b"{")))


def parse_json(raw: bytes, errors: str = "strict") -> Any:
    """With `errors` other than "strict", bad bytes and control characters may be in strings."""
    if json_values(raw) > MOST_JSON_VALUES:
        raise ValueError(f"it has more than {MOST_JSON_VALUES} values")
    try:
        value = json.loads(raw.decode(json.detect_encoding(raw), errors), strict=errors == "strict")
    except RecursionError:
        raise ValueError(f"it is nested more than {MOST_NESTING} deep") from None
    require_shallow(value)
    return value


def most_unpacked(file_bytes: int) -> int:
    """Bytes of memory that a file of arrays may ask for."""
    return max(_UNPACKED_BYTES, _EXPANSION * file_bytes)


def most_streamed(file_bytes: int) -> int:
    """Bytes that a file may unpack to piece by piece, which takes time but no memory."""
    return max(_STREAMED_BYTES, _STREAMED_EXPANSION * file_bytes)


def require_unpacked_within(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise ValueError(f"it unpacks to {size} bytes, and the limit is {most_bytes}")


def _stated_bytes(member: IO[bytes]) -> int | None:
    """Of an .npy file's array. None if it is pickled."""
    is_first_version = _NPY.read_magic(member) == (1, 0)
    read_header = _NPY.read_array_header_1_0 if is_first_version else _NPY.read_array_header_2_0
    shape, _, dtype = read_header(member)
    return None if dtype.hasobject else abs(math.prod(shape)) * max(1, int(dtype.itemsize))


def load_npz(file: IO[bytes], most_bytes: int | None = None) -> dict[str, NDArray[Any]]:
    """The arrays of an .npz file, but for pickled ones. The default limit is `most_unpacked`."""
    most_bytes = most_bytes or most_unpacked(file.seek(0, os.SEEK_END))
    arrays, total = {}, 0
    try:
        with zipfile.ZipFile(file) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            require_unpacked_within(sum(entry.file_size for entry in entries), most_bytes)
            for entry in entries:
                with archive.open(entry) as member:
                    if (size := _stated_bytes(member)) is None:
                        continue
                    require_unpacked_within(total := total + size, most_bytes)
                    member.seek(0)
                    arrays[entry.filename.removesuffix(".npy")] = _NPY.read_array(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"it is no whole .npz file: {error}") from None
    except MemoryError:
        raise ValueError(f"its arrays of {total} bytes do not fit in memory") from None
    return arrays
