# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of one or several recordings, as the antennas of one node."""

import dataclasses
import os
from collections.abc import Sequence

from .._block_arguments import MOST_ANTENNAS
from .._support.scalars import integer_within
from .formats.recording import STANDARD_STREAM, Description, Recording
from .reader import open_channels

_SHARED = {
    "sample_rate": "sample rate",
    "symbol_rate": "symbol rate",
    "frequency": "frequency",
    "offset": "signal's offset",
    "network": "network settings",
}
_ADVICE = "so they are not the antennas of one node; --channel chooses one"


def open_antennas(
    paths: Sequence[str],
    stated_format: str | None = None,
    select: str | None = None,
    channels: Sequence[int] | None = None,
    swap_iq: bool = False,
) -> list[Recording]:
    """One for each antenna, all with one description. `channels` counts through all the files."""
    if not paths:
        raise ValueError("give at least one recording")
    found = [one for path in paths for one in open_channels(path, stated_format, select)]
    names, last = ", ".join(paths), len(found) - 1
    if channels is not None:
        found = [found[integer_within("--channel", channel, 0, last)] for channel in channels]
    if not 1 <= len(found) <= MOST_ANTENNAS:
        raise ValueError(
            f"{names}: a node has 1 to {MOST_ANTENNAS} antennas, not {len(found)}; choose among "
            f"the channels 0 to {last}, as with --channel 0,1"
        )
    if len(found) > 1 and len(set(map(_identity, found))) < len(found):
        raise ValueError(f"{names}: one channel is given twice")
    description = _shared_description(names, found)
    lengths = sorted({length for one in found if (length := one.length()) is not None})
    if len(lengths) > 1:
        note = (
            f"the antennas have from {lengths[0]} to {lengths[-1]} samples. They are taken to "
            "start together, and the shorter ones to end in zeros"
        )
        found[0] = dataclasses.replace(found[0], notes=(*found[0].notes, note))
    return [dataclasses.replace(one, description=description, swap_iq=swap_iq) for one in found]


def common_length(antennas: Sequence[Recording]) -> int | None:
    """That of the longest; None if one is a pipe."""
    lengths = [one.length() for one in antennas]
    return None if None in lengths else max(length or 0 for length in lengths)


def _identity(recording: Recording) -> object:
    path = recording.path
    file = path if path == STANDARD_STREAM else os.path.realpath(path)
    return file, recording.spans, recording.metadata_sha512, recording.channel, recording.contents


def _shared_description(names: str, antennas: list[Recording]) -> Description:
    """What one of them states holds for all."""
    if len({one.first_index for one in antennas}) > 1:
        raise ValueError(f"{names}: the channels differ in core:offset, {_ADVICE}")
    descriptions = [one.description for one in antennas]
    shared = {"unfit": {name: why for one in descriptions for name, why in one.unfit.items()}}
    for name, words in _SHARED.items():
        stated = [value for one in descriptions if (value := getattr(one, name))]
        if any(value != stated[0] for value in stated):
            raise ValueError(f"{names}: the channels differ in their {words}, {_ADVICE}")
        if stated:
            shared[name] = stated[0]
    return dataclasses.replace(descriptions[0], **shared)  # type: ignore[arg-type]
