# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's File Meta Sink: segments of samples, with headers between them or in NAME.hdr.

A header is a serialised PMT dictionary of fixed length, and then one of extras. PMT's own parser
allocates whatever a damaged length asks for, so the few numbers are looked up by their keys.
"""

import dataclasses
import os
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from .recording import Description, Recording, Span, is_frequency, is_rate
from .sample_types import SampleType

DETACHED = ".hdr"
_FIXED_LENGTH = 149
_MOST_EXTRAS = 1 << 16  # bytes that are searched for the frequency
_SYMBOL, _TRUE = b"\x02", b"\x00"  # PMT's tags
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_TIME = struct.Struct(">6xQxd")  # a tuple of whole seconds and a fraction
_TIME_SLACK = 2  # items
# By gr_file_types. Its "long" has 32 bits, and 64-bit integers are of no use for samples.
_COMPONENTS = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 5: "<f4", 6: "<f8"}


@dataclasses.dataclass(frozen=True)
class _Header:
    length: int  # with the extras
    data_bytes: int
    component: str
    is_real: bool
    rate: float | None  # as stated
    frequency: float | None
    time: tuple[int, float] | None  # of its first item
    item_bytes: float | None
    version: float | None


def _key(name: str) -> bytes:
    return _SYMBOL + struct.pack(">H", len(name)) + name.encode()


def matches(head: bytes) -> bool:
    return all(_key(name) in head[:_FIXED_LENGTH] for name in ("strt", "bytes", "cplx"))


def has_detached_header(path: str) -> bool:
    if not os.path.isfile(path + DETACHED):
        return False
    with open(path + DETACHED, "rb") as file:
        return matches(file.read(_FIXED_LENGTH))


def _number(dictionary: bytes, name: str) -> float | None:
    value = dictionary.partition(_key(name))[2]
    layout = _NUMBERS.get(value[:1])
    if layout is None or len(value) <= struct.calcsize(layout):
        return None
    number: float = struct.unpack_from(layout, value, 1)[0]
    return number


def _count(dictionary: bytes, name: str, least: int = 0) -> int:
    value = _number(dictionary, name)
    if not isinstance(value, int) or value < least:
        raise ValueError(f"a File Meta Sink header's {name!r} must be {least} or more, not {value}")
    return value


def _time(dictionary: bytes) -> tuple[int, float] | None:
    value = dictionary.partition(_key("rx_time"))[2]
    return _TIME.unpack_from(value) if len(value) >= _TIME.size else None


def _read_header(file: IO[bytes], position: int) -> _Header:
    file.seek(position)
    fixed = file.read(_FIXED_LENGTH)
    if len(fixed) < _FIXED_LENGTH or not matches(fixed):
        raise ValueError(f"there is no File Meta Sink header at byte {position}")
    length, kind = _count(fixed, "strt", _FIXED_LENGTH), _count(fixed, "type")
    if kind not in _COMPONENTS:
        raise ValueError(f"a File Meta Sink header's 'type' {kind} is no type of sample")
    frequency = _number(file.read(min(length - _FIXED_LENGTH, _MOST_EXTRAS)), "rx_freq")
    return _Header(
        length,
        _count(fixed, "bytes"),
        _COMPONENTS[kind],
        _key("cplx") + _TRUE not in fixed,
        _number(fixed, "rx_rate"),
        frequency if is_frequency(frequency) else None,
        _time(fixed),
        _number(fixed, "size"),
        _number(fixed, "version"),
    )


def read(path: str) -> Recording:
    data_path = path.removesuffix(DETACHED)
    detached = data_path != path or has_detached_header(path)
    header_path = data_path + DETACHED if detached else path
    with open(header_path, "rb") as file:
        headers, spans, notes = _walk(file, detached)
    first = headers[0]
    if any(header.component != first.component for header in headers):
        raise ValueError("the type of sample changes between its segments")
    notes += _doubts(headers)
    stated = sum(header.data_bytes for header in headers)
    if detached and (missing := stated - os.path.getsize(data_path)) > 0:
        notes.append(f"{data_path} is cut off {missing} bytes before its stated end")
    return Recording(
        data_path,
        SampleType(np.dtype(first.component)),
        ((0, None),) if detached else tuple(spans),
        Description(first.rate if is_rate(first.rate) else None, None, first.frequency),
        header_path if detached else None,
        notes=tuple(notes),
    )


def _doubts(headers: list[_Header]) -> Iterator[str]:
    first = headers[0]
    component = np.dtype(first.component)
    if first.version:
        yield f"its headers have version {first.version}, but are read as version 0"
    if first.is_real and component.kind == "f":
        yield "its header says that the values are real; they are read as I and Q in turn"
    if (first.item_bytes or 0) > 2 * component.itemsize:
        yield f"its items are vectors of {first.item_bytes} bytes, but are read as one stream"
    if len({header.frequency for header in headers} - {None}) > 1:
        yield "rx_freq changes between its segments, but they are read as one stream"
    if not is_rate(first.rate):
        yield f"its rx_rate of {first.rate} is not used"
    elif any(header.rate != first.rate for header in headers):
        yield "the sample rate changes between its segments; the first one is used"
    elif (missing := _missing_items(headers, first.rate)) > _TIME_SLACK:
        yield f"by rx_time, {missing:.0f} samples are missing between its segments"


def _missing_items(headers: list[_Header], rate: float) -> float:
    """A radio states the time again after an overflow. The sink's own count can only lag."""
    start, passed, missing = headers[0].time, 0.0, 0.0
    for header in headers:
        if not (start and header.time and header.item_bytes):
            break
        seconds = (header.time[0] - start[0]) + (header.time[1] - start[1])
        missing = max(missing, seconds * rate - passed)
        passed += header.data_bytes / header.item_bytes
    return missing


def _walk(file: IO[bytes], detached: bool) -> tuple[list[_Header], list[Span], list[str]]:
    """The headers that have samples; the segments; any warning."""
    size = file.seek(0, os.SEEK_END)
    header, position = _read_header(file, 0), 0
    headers: list[_Header] = []
    spans: list[Span] = []
    notes = []
    while True:
        start = min(size, position + header.length)
        position = start + (0 if detached else header.data_bytes)
        spans.append((start, header.data_bytes))
        if header.data_bytes:
            headers.append(header)
        if position >= size:
            break
        try:
            header = _read_header(file, position)
        except ValueError as error:
            if header.data_bytes or detached:
                notes.append(f"{error}; the last {size - position} bytes are left out")
            else:  # the flowgraph was killed before the sink had filled in the length
                spans.append((start, None))
            break
    return headers or [header], spans, notes
