# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-channel WAV and RF64 files, as SDR#, SDR++ and SDRuno write them.

The standard library reads neither floating point nor RF64, and SciPy does not stream.
"""

import os
import re
import struct
from typing import IO

import numpy as np

from .recording import Description, Recording
from .sample_types import SampleType

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): SampleType(np.dtype("u1")),
    (_PCM, 16): SampleType(np.dtype("<i2")),
    (_PCM, 24): SampleType(np.dtype("<i4"), packed_24_bits=True),
    (_PCM, 32): SampleType(np.dtype("<i4")),
    (_FLOAT, 32): SampleType(np.dtype("<f4")),
    (_FLOAT, 64): SampleType(np.dtype("<f8")),
}
_CHUNK = struct.Struct("<4sI")
_FORMAT = struct.Struct("<HHIIHH")
_UNKNOWN_LENGTH = 0xFFFFFFFF
_WRAP = 1 << 32
_MOST_CHUNKS = 1000
_LONG_LENGTHS = struct.Struct("<QQQ4x")  # RF64: bytes of the file and of the data; samples
_LONGEST_RIFF_DATA = _UNKNOWN_LENGTH - 36  # the header counts too
_MOVED_AT_ONCE = 1 << 22  # bytes


def matches(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(path: str) -> Recording:
    with open(path, "rb") as file:
        if not matches(file.read(12)):
            raise ValueError("not a WAV file")
        try:
            return _read_chunks(path, file)
        except struct.error:
            raise ValueError("the WAV header is cut off") from None


def _read_chunks(path: str, file: IO[bytes]) -> Recording:
    layout, long_length = None, None
    for _ in range(_MOST_CHUNKS):
        name, length = _CHUNK.unpack(file.read(_CHUNK.size))
        start = file.tell()
        if name == b"fmt ":
            layout = _read_format(file.read(min(length, 40)))
        elif name == b"ds64":
            long_length = struct.unpack("<8xQ", file.read(16))[0] or None
        elif name == b"data" and layout:
            # A recorder that was stopped abruptly never filled in the length.
            stated = long_length if length in (0, _UNKNOWN_LENGTH) else length
            actual, notes = (None, ()) if stated is None else _true_length(file, start, stated)
            sample_type, rate, doubts = layout
            spans, description = ((start, actual),), Description(rate or None)
            return Recording(path, sample_type, spans, description, notes=(*doubts, *notes))
        file.seek(start + length + length % 2)
    raise ValueError("the WAV file has no samples")


def _true_length(file: IO[bytes], start: int, stated: int) -> tuple[int, tuple[str, ...]]:
    """Of the samples, and a warning. SDR++ lets the field wrap; others update it now and then."""
    size = file.seek(0, os.SEEK_END)
    present = size - start
    if stated >= present:
        return stated, ()
    unwrapped = stated + (present - stated) // _WRAP * _WRAP
    if _only_chunks_follow(file, start + unwrapped + unwrapped % 2, size):
        return unwrapped, ()
    return present, (f"its header states a length of {stated} bytes, but all {present} are read",)


def _only_chunks_follow(file: IO[bytes], position: int, size: int) -> bool:
    for _ in range(_MOST_CHUNKS):
        if position + _CHUNK.size > size:
            return position <= size + 1  # a last chunk may lack its byte of padding
        file.seek(position)
        name, length = _CHUNK.unpack(file.read(_CHUNK.size))
        if not re.fullmatch(rb"[\w ]{4}", name):
            break
        position += _CHUNK.size + length + length % 2
    return False


def _read_format(chunk: bytes) -> tuple[SampleType, int, list[str]]:
    """The type of sample, the rate, and any warnings."""
    coding, channels, rate, byte_rate, stride, bits = _FORMAT.unpack_from(chunk)
    if coding == _EXTENSIBLE:
        (coding,) = struct.unpack_from("<H", chunk, 24)
    if channels != 2:
        raise ValueError(f"a WAV recording needs two channels, I and Q, not {channels}")
    if (coding, bits) not in _TYPES:
        raise ValueError("WAV samples must be PCM of 8 to 32 bits, or floating point")
    sample_type, doubts = _TYPES[coding, bits], []
    if stride != sample_type.size:
        doubts.append(f"its header gives a pair {stride} bytes, but {bits}-bit values are read")
    if not rate:
        doubts.append("its header states a sample rate of 0, which is not used")
    elif byte_rate != rate * stride % _WRAP:
        doubts.append(f"its header's {byte_rate} bytes a second do not fit {rate} samples a second")
    return sample_type, rate, doubts


def header(sample_rate: float, data_bytes: int | None) -> bytes:
    """Of a 16-bit file; RF64 past 4 GiB. With None, readers go on to the file's end."""
    rate = round(sample_rate)
    if rate != sample_rate or rate >= 1 << 30:
        raise ValueError(f"a WAV file cannot state a sample rate of {sample_rate} Hz")
    layout = _CHUNK.pack(b"fmt ", _FORMAT.size) + _FORMAT.pack(_PCM, 2, rate, 4 * rate, 4, 16)
    if data_bytes is not None and data_bytes <= _LONGEST_RIFF_DATA:
        body = b"WAVE" + layout + _CHUNK.pack(b"data", data_bytes)
        return _CHUNK.pack(b"RIFF", len(body) + data_bytes) + body
    rest = layout + _CHUNK.pack(b"data", _UNKNOWN_LENGTH)
    if data_bytes is None:
        return _CHUNK.pack(b"RIFF", _UNKNOWN_LENGTH) + b"WAVE" + rest
    start = b"WAVE" + _CHUNK.pack(b"ds64", _LONG_LENGTHS.size)
    total = len(start) + _LONG_LENGTHS.size + len(rest) + data_bytes
    lengths = _LONG_LENGTHS.pack(total, data_bytes, data_bytes // 4)
    return _CHUNK.pack(b"RF64", _UNKNOWN_LENGTH) + start + lengths + rest


def make_room(file: IO[bytes], start: int, extra: int) -> None:
    """Moves all from `start` on, for RF64's longer header. Room is not kept in every file,
    because some SDR programs take a WAV's header to have 44 bytes."""
    end = file.seek(0, os.SEEK_END)
    while extra and end > start:
        begin = file.seek(max(start, end - _MOVED_AT_ONCE))
        piece = file.read(end - begin)
        file.seek(begin + extra)
        file.write(piece)
        end = begin
