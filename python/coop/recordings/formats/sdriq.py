# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: a header of 32 bytes, then little-endian integers."""

import struct
import zlib

import numpy as np

from .recording import Description, Recording, is_frequency
from .sample_types import SampleType

# The sample rate, the centre frequency, (the time), the bits of a value, (a filler), a CRC-32.
_HEADER = struct.Struct("<IQ8xI4xI")
_TYPES = {16: SampleType(np.dtype("<i2")), 24: SampleType(np.dtype("<i4"), bits=24)}


def matches(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    _, _, bits, crc = _HEADER.unpack_from(head)
    return bits in _TYPES and crc == zlib.crc32(head[: _HEADER.size - 4])


def read(path: str) -> Recording:
    with open(path, "rb") as file:
        head = file.read(_HEADER.size)
    if len(head) < _HEADER.size:
        raise ValueError("the .sdriq header is cut off")
    rate, frequency, bits, _ = _HEADER.unpack(head)
    if bits not in _TYPES:
        raise ValueError(f"an .sdriq header must state a sample size of 16 or 24 bits, not {bits}")
    description = Description(rate or None, None, frequency if is_frequency(frequency) else None)
    doubts = {
        "its header fails its CRC, so the sample rate may be wrong": not matches(head),
        "its header states a sample rate of 0, which is not used": not rate,
        f"its header's frequency of {frequency} Hz is not used": not is_frequency(frequency),
    }
    notes = tuple(doubt for doubt, holds in doubts.items() if holds)
    return Recording(path, _TYPES[bits], ((_HEADER.size, None),), description, notes=notes)
