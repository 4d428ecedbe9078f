# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata and the archive's framing of the SigMF recordings that we write."""

import json
import tarfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..._support.rehearsal import is_rehearsed
from .recording import Description
from .sigmf import DATA, META

_EXTENSION = {"name": "coop", "version": "1.0.0", "optional": True}


def metadata_for(
    description: Description,
    annotations: Iterable[dict[str, Any]],
    channels: int = 1,
    collection: str | None = None,
) -> bytes:
    """Of a dataset of little-endian float32 pairs."""
    import sigmf

    fields = {
        "core:datatype": "cf32_le",
        "core:num_channels": channels if channels > 1 else None,
        "core:collection": collection,
        "core:recorder": "gr-coop",
        "core:extensions": [_EXTENSION],
        "core:sample_rate": description.sample_rate,
        "coop:symbol_rate": description.symbol_rate,
        "coop:offset": description.offset or None,
        "coop:network": description.network,
        "coop:rehearsed": is_rehearsed() or None,
    }
    document = sigmf.SigMFFile(global_info={k: v for k, v in fields.items() if v is not None})
    frequency = description.frequency
    document.add_capture(0, None if frequency is None else {"core:frequency": frequency})
    document.validate()
    # The library sorts all annotations again for each one that is added.
    ordered = sorted(annotations, key=lambda annotation: annotation["core:sample_start"])
    return json.dumps(document.ordered_metadata() | {"annotations": ordered}, indent=1).encode()


def _member(archive_path: str, suffix: str, size: int) -> bytes:
    stem = Path(archive_path).stem
    member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
    member.size = size
    member.pax_headers = {"size": f"{size:020d}"}  # of one width, and not limited to 8 GiB
    return member.tobuf(tarfile.PAX_FORMAT)


def archive_start(path: str, data_bytes: int) -> bytes:
    """What precedes the samples in an archive. Its length does not depend on `data_bytes`."""
    return _member(path, DATA, data_bytes)


def archive_end(path: str, data_bytes: int, metadata: bytes) -> bytes:
    block = tarfile.BLOCKSIZE
    member = _member(path, META, len(metadata)) + metadata + bytes(-len(metadata) % block)
    return bytes(-data_bytes % block) + member + bytes(2 * block)
