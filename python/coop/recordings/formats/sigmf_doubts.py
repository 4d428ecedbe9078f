# SPDX-License-Identifier: GPL-3.0-or-later
"""What SigMF metadata says that we cannot honour, or that its samples do not bear out.

The samples can still be read, so each is a warning. Keys that only describe the recording, such
as core:author, ask nothing of a reader.
"""

import itertools
import re
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .recording import is_frequency, is_rate

Fields = dict[str, Any]

_OUR_KEYS = ("coop:network", "coop:symbol_rate", "coop:offset", "coop:rehearsed")
_GLOBAL_KEYS = ("core:datatype", "core:sample_rate", "core:num_channels")
_CLOCK_SLACK = 1.0  # seconds: a host's clock stamps captures, often in whole seconds
_CLOCK_ERROR = 1e-4  # of the sample rate against that clock
_AS_ONE = "but they are read as one stream"


def sha512_of(fields: Fields) -> str | None:
    stated = fields.get("core:sha512")
    is_digest = isinstance(stated, str) and re.fullmatch("[0-9a-fA-F]{128}", stated)
    return str(stated).lower() if is_digest else None


def doubts(
    fields: Fields, captures: list[Fields], annotations: list[Fields], samples: int
) -> Iterator[str]:
    yield from _not_understood(fields)
    yield from _between_captures(fields, captures)
    first = index_in(fields, "core:offset") or 0
    for name, entries in (("a capture", captures), ("an annotation", annotations)):
        start = max((index_in(entry, "core:sample_start") or 0 for entry in entries), default=0)
        if start - first > samples:
            yield (
                f"it seems cut short: it has {samples} samples, but the core:sample_start of "
                f"{name} is {start}"
            )
            return


def index_in(fields: Fields, key: str) -> int | None:
    value = fields.get(key)
    return int(value) if isinstance(value, int | float) and 0 <= value < 2**64 else None


def _not_understood(fields: Fields) -> Iterator[str]:
    version = fields.get("core:version")
    if re.match(r"v?([2-9]|\d\d)", str(version)):
        yield f"its core:version is {reprlib.repr(version)}, but it is read as SigMF 1"
    if fields.get("core:sha512") and not sha512_of(fields):
        yield "its core:sha512 is not 128 hexadecimal digits, and is not checked"
    extensions = fields.get("core:extensions")
    required = [
        each.get("name")
        for each in (extensions if isinstance(extensions, list) else [])
        if isinstance(each, dict) and each.get("optional") is False and each.get("name") != "coop"
    ]
    if required:
        yield f"its core:extensions require {reprlib.repr(required)}, but it is read without them"
    if unknown := [key for key in fields if key.startswith("coop:") and key not in _OUR_KEYS]:
        yield f"this release does not know {reprlib.repr(unknown)}"


def _between_captures(fields: Fields, captures: list[Fields]) -> Iterator[str]:
    for key in _GLOBAL_KEYS:
        if any(each.get(key) not in (None, fields.get(key)) for each in captures):
            yield f"a capture has a {key} of its own, but only the global one is used"
    stated = [each["core:frequency"] for each in captures if each.get("core:frequency") is not None]
    if stated and not is_frequency(stated[0]):
        yield f"its core:frequency must be a number of Hz, not {reprlib.repr(stated[0])}"
    elif any(frequency != stated[0] for frequency in stated):
        yield f"its captures differ in core:frequency, {_AS_ONE}"
    starts = [index_in(each, "core:sample_start") or 0 for each in captures]
    if starts != sorted(starts):
        yield f"its captures are not in the order of their core:sample_start, {_AS_ONE}"
        return
    indices = [index_in(each, "core:global_index") for each in captures]
    if indices and indices[0] is None:
        indices[0] = starts[0]
    skipped = [at - start for at, start in zip(indices, starts, strict=True) if at is not None]
    if missing := max(skipped, default=0) - min(skipped, default=0):
        yield f"by core:global_index, {missing} samples are missing between its captures, {_AS_ONE}"
    elif gap := _largest_gap(captures, starts, fields.get("core:sample_rate")):
        yield f"by core:datetime, its captures have a gap of {gap:.3g} s, {_AS_ONE}"


def _seconds(text: object) -> float | None:
    match = re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?", str(text))
    try:
        return int(np.datetime64(match[0], "us").astype(np.int64)) / 1e6 if match else None
    except ValueError:
        return None


def _largest_gap(captures: list[Fields], starts: list[int], rate: object) -> float:
    if not is_rate(rate):
        return 0
    times = (_seconds(each.get("core:datetime")) for each in captures)
    stamps = [(time, start / rate) for time, start in zip(times, starts, strict=True) if time]
    gaps = [
        gap
        for (then, begin), (now, end) in itertools.pairwise(stamps)
        if (gap := abs(now - then - (end - begin))) > _CLOCK_SLACK + _CLOCK_ERROR * (end - begin)
    ]
    return max(gaps, default=0)
