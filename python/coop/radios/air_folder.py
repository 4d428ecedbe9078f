# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder of a virtual air: a file for each place that a radio can take on it."""

import contextlib
import dataclasses
import json
import os
from pathlib import Path
from typing import Any

_VERSION = 1
_COMPLEX = "complex"
Settings = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class VirtualPath:
    """How a radio hears the place `sender`; or, without one, the channel's interferers."""

    sender: int | None
    channel: Settings | None = None  # None is a cable
    needs_one_relay: bool = False  # it exists if just one of the two both receives and sends


@dataclasses.dataclass(frozen=True)
class Place:
    """`snr_db` holds for each of its paths, between radios at their reference gains.

    `numbers` are those of lib/virtual_radio/description.h, and replace what would be derived.
    """

    index: int
    radio: str | None  # as --radio; None is free for the first radio that asks
    symbol_rate: float
    snr_db: float
    frequency: float = 0.0  # of the band on which channels act
    oscillator: float = 0.0  # its error, over the radio's tolerance
    transmitter: Settings = dataclasses.field(default_factory=dict)
    paths: list[VirtualPath] = dataclasses.field(default_factory=list)
    numbers: dict[str, float] = dataclasses.field(default_factory=dict)


def write_place(folder: Path, place: Place) -> None:
    contents = {"version": _VERSION} | dataclasses.asdict(place)
    text = json.dumps(contents, default=lambda value: {_COMPLEX: [value.real, value.imag]})
    draft = folder / f"place{place.index}.draft"
    draft.write_text(text)
    draft.replace(draft.with_suffix(".json"))


def read_places(folder: Path) -> list[Place]:
    places = [_read_place(path) for path in folder.glob("place*.json")]
    return sorted(places, key=lambda place: place.index)


def _read_place(path: Path) -> Place:
    try:
        contents = json.loads(
            path.read_text(),
            object_hook=lambda fields: complex(*fields[_COMPLEX]) if _COMPLEX in fields else fields,
        )
        if contents.pop("version") != _VERSION:
            raise ValueError("another release wrote it")
        return Place(**contents | {"paths": [VirtualPath(**each) for each in contents["paths"]]})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is no place on a virtual air: {error}") from None


def take_place(folder: Path, place: Place, identity: str) -> bool:
    """Whether this free place is, or now becomes, that radio's."""
    # A link gets its text as it is made, so of two processes only one succeeds.
    link = folder / f"place{place.index}.taken"
    with contextlib.suppress(FileExistsError):
        link.symlink_to(identity)
    return os.readlink(link) == identity


def guest_at(folder: Path, place: Place) -> str | None:
    """The radio that has taken a free place."""
    link = folder / f"place{place.index}.taken"
    return os.readlink(link) if link.is_symlink() else None
