# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF. The extension "coop" carries the network's settings and the symbol rate.

The library refuses a recording for any departure from the schema, and maps or loads the whole
dataset. Here a recording is refused only if its samples cannot be found or understood; lesser
faults are in sigmf_doubts. A null counts as left out.
"""

import dataclasses
import hashlib
import io
import os
import posixpath
import re
import reprlib
from pathlib import Path
from typing import IO, NoReturn

from ..._support.limits import MOST_JSON_VALUES, json_values, parse_json
from .archives import Archive
from .recording import Checksum, Description, Recording, Span, choose, is_frequency, is_rate
from .sample_types import RAW_TYPES, SampleType
from .sigmf_doubts import Fields, doubts, index_in, sha512_of

META, DATA = ".sigmf-meta", ".sigmf-data"
_LARGEST_METADATA = 32 << 20  # bytes
_MOST_CHANNELS = 4096
_ANNOTATIONS = re.compile(rb',\s*"annotations"\s*:')


@dataclasses.dataclass(frozen=True)
class _Metadata:
    fields: Fields  # the global ones
    captures: list[Fields]
    annotations: list[Fields]
    notes: tuple[str, ...]
    sha512: str


def partner(path: str, suffix: str) -> str:
    """The file of a pair that has this suffix, in whichever letter case it exists."""
    given = Path(path)
    if given.suffix.lower() == suffix:
        return path
    name = given.stem + suffix
    if not (given.parent / name).exists() and given.parent.is_dir():
        for entry in given.parent.iterdir():
            if entry.stem == given.stem and entry.suffix.lower() == suffix:
                return os.fspath(entry)
    return os.fspath(given.parent / name)


def is_pair(path: str) -> bool:
    return Path(path).suffix.lower() in (META, DATA)


def read_pair(path: str, select: str | None = None) -> Recording:
    meta_path = partner(path, META)
    choose("recording", [Path(path).stem], select)
    with open(meta_path, "rb") as file:
        metadata = _parse(file)
    dataset = _dataset(metadata.fields)
    data_path = os.fspath(Path(path).with_name(dataset)) if dataset else partner(path, DATA)
    if not os.path.exists(data_path):
        _require_samples_promised(metadata.fields)
    recording = _describe(metadata, data_path, 0, os.path.getsize(data_path))
    return dataclasses.replace(recording, metadata_path=meta_path)


def read_member(path: str, archive: Archive, select: str | None) -> Recording:
    metas = [name for name in archive.sizes if name.lower().endswith(META)]
    if not metas:
        raise ValueError(f"not a SigMF archive: it has no {META} file")
    stems = [Path(name).stem for name in metas]
    labels = stems if len(set(stems)) == len(stems) else [name[: -len(META)] for name in metas]
    meta = metas[labels.index(choose("recording", labels, select))]
    metadata = _parse(io.BytesIO(archive.read(meta, _LARGEST_METADATA + 1)))
    dataset = _dataset(metadata.fields) or Path(meta).stem + DATA
    wanted = posixpath.join(posixpath.dirname(meta), dataset).lower()
    data = next((name for name in archive.sizes if name.lower() == wanted), None)
    if data is None:
        _require_samples_promised(metadata.fields)
        raise ValueError(f"the archive lacks the samples, {dataset!r}")
    start, contents = archive.locate(data)
    recording = _describe(metadata, path, start, archive.sizes[data])
    return dataclasses.replace(recording, contents=contents)


def _require_samples_promised(fields: Fields) -> None:
    if fields.get("core:metadata_only"):
        raise ValueError("it comes without samples, as its core:metadata_only says")


def _refuse(key: str, need: str, value: object) -> NoReturn:
    raise ValueError(_complaint(key, need, value))


def _complaint(key: str, need: str, value: object) -> str:
    found = "but is missing" if value is None else f"not {reprlib.repr(value)}"
    return f"SigMF's {key} must be {need}, {found}"


def _within_limits(text: bytes) -> tuple[bytes, tuple[str, ...]]:
    """A long recording may have millions of annotations. They come last, and are not needed."""
    if len(text) <= _LARGEST_METADATA and json_values(text) <= MOST_JSON_VALUES:
        return text, ()
    excess = f"its metadata has over {_LARGEST_METADATA} bytes or {MOST_JSON_VALUES} values"
    found = _ANNOTATIONS.search(text)
    head = text[: found.start()] if found else b""
    if b'"global"' not in head or b'"captures"' not in head:
        raise ValueError(excess)
    return head + b"}", (f"{excess}, so its annotations are not read",)


def _parse(file: IO[bytes]) -> _Metadata:
    whole = file.read(_LARGEST_METADATA + 1)
    text, notes = _within_limits(whole)
    try:
        # An author's name in Latin-1 is no reason to refuse the samples.
        document = parse_json(text, errors="replace")
    except ValueError as error:
        raise ValueError(f"not SigMF metadata: {error}") from None
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        _refuse("global", "an object", fields)
    captures = document.get("captures") or []
    if isinstance(captures, dict):
        captures = [captures]
    if not (isinstance(captures, list) and all(isinstance(each, dict) for each in captures)):
        _refuse("captures", "a list of objects", captures)
    listed = document.get("annotations")
    annotations = (
        [one for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []
    )
    return _Metadata(fields, captures, annotations, notes, hashlib.sha512(whole).hexdigest())


def _dataset(fields: Fields) -> str:
    name = fields.get("core:dataset") or ""
    if not (isinstance(name, str) and name.isprintable()):
        _refuse("core:dataset", "a file's name", name)
    return Path(name).name


def _count(fields: Fields, key: str, default: int | None = 0) -> int:
    value = default if fields.get(key) is None else fields[key]
    if not (isinstance(value, int | float) and 0 <= value < 2**63 and value == int(value)):
        _refuse(key, "a whole number from 0", value)
    return int(value)


def _describe(metadata: _Metadata, path: str, start: int, size: int) -> Recording:
    fields, captures = metadata.fields, metadata.captures
    sample_type, channels = _sample_type(fields), _count(fields, "core:num_channels", 1)
    if not 1 <= channels <= _MOST_CHANNELS:
        _refuse("core:num_channels", f"from 1 to {_MOST_CHANNELS}", channels)
    stride = channels * sample_type.size
    spans = _spans(fields, captures, stride, start, size)
    samples = sum(length or 0 for _, length in spans) // stride
    sha512 = sha512_of(fields)
    return Recording(
        path,
        sample_type,
        spans,
        _description(fields, _frequency(captures)),
        notes=(*metadata.notes, *doubts(fields, captures, metadata.annotations, samples)),
        channels=channels,
        checksum=Checksum(sha512, start, start + size) if sha512 else None,
        metadata_sha512=metadata.sha512,
        first_index=index_in(fields, "core:offset") or 0,
    )


def _sample_type(fields: Fields) -> SampleType:
    datatype = fields.get("core:datatype")
    name = str(datatype).lower().removesuffix("_le").replace("8_be", "8")
    if name not in RAW_TYPES:
        _refuse("core:datatype", "a complex type, such as cf32_le or ci16_le", datatype)
    return RAW_TYPES[name]


def _spans(
    fields: Fields, captures: list[Fields], stride: int, start: int, size: int
) -> tuple[Span, ...]:
    """Where a capture begins matters only if it has a header."""
    end = start + size - _count(fields, "core:trailing_bytes")
    spans = []
    position, passed = start, 0
    for capture in captures:
        if header := _count(capture, "core:header_bytes"):
            first = _count(capture, "core:sample_start", None) - _count(fields, "core:offset")
            length = max(0, first - passed) * stride
            spans.append((position, length))
            position += length + header
            passed = max(passed, first)
    if position > end:
        raise ValueError(
            f"the dataset's {size} bytes are too few for SigMF's core:sample_start, "
            "core:header_bytes and core:trailing_bytes"
        )
    return (*spans, (position, end - position))


def _frequency(captures: list[Fields]) -> float | None:
    """It is only passed on to recordings that we write, so a wrong one is just a doubt."""
    stated = (each.get("core:frequency") for each in captures)
    first = next((frequency for frequency in stated if frequency is not None), None)
    return first if is_frequency(first) else None


def _require_known_extension(fields: Fields) -> None:
    extensions = fields.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else []:
        if isinstance(extension, dict) and extension.get("name") == "coop":
            version = extension.get("version")
            if not str(version).startswith("1."):
                _refuse("core:extensions", "coop 1.x for this release", version)


def _description(fields: Fields, frequency: float | None) -> Description:
    _require_known_extension(fields)
    network = fields.get("coop:network")
    if not isinstance(network, dict | None):
        _refuse("coop:network", "an object", network)
    stated, unfit = {}, {}
    for key, is_fit, need in (
        ("core:sample_rate", is_rate, "a positive number of Hz"),
        ("coop:symbol_rate", is_rate, "a positive number of Hz"),
        ("coop:offset", is_frequency, "a number of Hz"),
    ):
        name, value = key.partition(":")[2], fields.get(key)
        if is_fit(value):
            stated[name] = value
        elif value is not None:
            unfit[name] = _complaint(key, need, value)
    return Description(frequency=frequency, network=network, unfit=unfit, **stated)
