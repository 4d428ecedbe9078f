# SPDX-License-Identifier: GPL-3.0-or-later
"""A SigMF Collection, which names one recording for each antenna.

Its file lies beside the recordings, or at the top of their archive. `core:streams` lists them in
order, each by its base name and the SHA-512 of its metadata: as an object, or as a pair.
"""

import dataclasses
import hashlib
import json
import reprlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..._support.limits import parse_json
from . import sigmf
from .archives import open_archive
from .recording import Recording, choose

SUFFIX = ".sigmf-collection"
_LARGEST = 1 << 20  # bytes
_MOST_STREAMS = 256
_VERSION = "1.2.0"  # of SigMF


class _Stream(NamedTuple):
    name: str
    sha512: object


def is_collection(path: str) -> bool:
    return path.lower().endswith(SUFFIX)


def read(path: str, select: str | None = None) -> list[Recording]:
    with open(path, "rb") as file:
        streams = _streams(file.read(_LARGEST + 1))
    if select is not None:
        chosen = choose("recording", [stream.name for stream in streams], select)
        streams = [stream for stream in streams if stream.name == chosen]
    members = []
    for stream in streams:
        meta = sigmf.partner(str(Path(path).with_name(stream.name + sigmf.DATA)), sigmf.META)
        if not Path(meta).is_file():
            raise ValueError(f"its recording {stream.name!r} is not beside it: {meta} is missing")
        try:
            members.append(_checked(sigmf.read_pair(meta), stream))
        except ValueError as error:
            raise ValueError(f"its recording {stream.name!r}: {error}") from None
    return members


def read_archive(path: str, select: str | None = None) -> list[Recording]:
    """The recordings of its Collection, if it has one. Otherwise the one that is selected."""
    with open_archive(path) as archive:
        metas = [name for name in archive.sizes if name.lower().endswith(sigmf.META)]
        collections = list(filter(is_collection, archive.sizes))
        if select is not None or len(metas) < 2 or len(collections) != 1:
            return [sigmf.read_member(path, archive, select)]
        streams = _streams(archive.read(collections[0], _LARGEST + 1))
        stems = [PurePosixPath(name).stem for name in metas]
        for stream in streams:
            if stems.count(stream.name) != 1:
                count = stems.count(stream.name)
                raise ValueError(f"its Collection names {stream.name!r}, of which it has {count}")
        return [_checked(sigmf.read_member(path, archive, one.name), one) for one in streams]


def _streams(text: bytes) -> list[_Stream]:
    if len(text) > _LARGEST:
        raise ValueError(f"a SigMF Collection may have {_LARGEST} bytes")
    try:
        document = parse_json(text, errors="replace")
    except ValueError as error:
        raise ValueError(f"not a SigMF Collection: {error}") from None
    fields = document.get("collection") if isinstance(document, dict) else None
    listed = fields.get("core:streams") if isinstance(fields, dict) else None
    if not isinstance(listed, list) or not 1 <= len(listed) <= _MOST_STREAMS:
        raise ValueError(f"a SigMF Collection needs core:streams, a list of 1 to {_MOST_STREAMS}")
    return list(map(_stream, listed))


def _stream(entry: object) -> _Stream:
    name = sha512 = None
    if isinstance(entry, dict):
        name, sha512 = entry.get("name"), entry.get("hash")
    elif isinstance(entry, list):
        name, sha512 = [*entry, None, None][:2]
    if not (isinstance(name, str) and name.isprintable() and PurePosixPath(name).name):
        raise ValueError(f"each of core:streams needs a name and a hash, not {reprlib.repr(entry)}")
    return _Stream(PurePosixPath(name).name.removesuffix(sigmf.META), sha512)


def _checked(member: Recording, stream: _Stream) -> Recording:
    if str(stream.sha512).lower() == member.metadata_sha512:
        return member
    note = f"the metadata of {stream.name!r} does not match its hash in the Collection"
    return dataclasses.replace(member, notes=(*member.notes, note))


def document_for(metadata: Mapping[str, bytes]) -> bytes:
    """Of the recordings with these base names and metadata."""
    streams = [
        {"name": name, "hash": hashlib.sha512(text).hexdigest()} for name, text in metadata.items()
    ]
    fields = {"core:version": _VERSION, "core:streams": streams}
    return json.dumps({"collection": fields}, indent=1).encode()
