# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers, each a dictionary or text such as "tone:level_db=-10:frequency=0.2"."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._support.scalars import as_number, one_of
from .._support.units import parse_hertz
from .recorded import recorded_samples

Interferer = dict[str, Any]

_CARRIER = ("frequency", "frequency_hz", "drift", "drift_hz")
_KEYS = {
    "tone": _CARRIER,
    "noise": (*_CARRIER, "bandwidth", "bandwidth_hz"),
    "jammer": (),
    "impulses": ("rate",),
    "recording": ("file", "format", "sample_rate", "samples", *_CARRIER),
}
_OF_ALL_KINDS = ("level_db", "at", "direction", "duty", "burst")
_PLACES = ("both", "relays", "destination")


def heard_at(place: str, interferers: Any, louder_db: float = 0) -> list[Interferer]:
    """Those that reach the "relays" or the "destination"."""
    return [
        one | {"level_db": one.get("level_db", 0) + louder_db}
        for one in _parse_all(interferers)
        if one.pop("at", "both") in ("both", place)
    ]


def interferer_files(interferers: Any) -> list[str]:
    return [one["file"] for one in _parse_all(interferers) if "file" in one]


def as_interferer_text(interferer: Any) -> str:
    settings = _parse(interferer)
    if "samples" in settings:
        raise ValueError("here an interferer's recording must be a file, not samples")
    return ":".join([settings.pop("kind"), *(f"{key}={value}" for key, value in settings.items())])


def native_interferers(interferers: Any, link: _native.ChannelSettings) -> list[_native.Interferer]:
    return [_to_native(one, link) for one in _parse_all(interferers)]


def _parse_all(interferers: Any) -> list[Interferer]:
    several = isinstance(interferers, Sequence) and not isinstance(interferers, str)
    return [_parse(one) for one in (interferers if several else [interferers])]


def _parse(interferer: Any) -> Interferer:
    if isinstance(interferer, str):
        kind, *parts = re.split(r":(?=\s*[\w-]+\s*=)", interferer)  # a file's name may have a colon
        pairs = [part.split("=", 1) for part in parts]
    elif isinstance(interferer, Mapping):
        kind = interferer.get("kind", "")
        pairs = [[key, value] for key, value in interferer.items() if key != "kind"]
    else:
        raise ValueError(
            "an interferer must be a dictionary, or text such as 'tone:level_db=0:frequency=0.2', "
            f"not {interferer!r}"
        )
    kind = one_of("an interferer's kind, which :NAME=VALUE may follow,", kind, _KEYS)
    settings = {"kind": kind}
    for spelling, value in pairs:
        key = str(spelling).replace("-", "_")
        key = one_of(f"a setting of the interferer {kind}", key, (*_OF_ALL_KINDS, *_KEYS[kind]))
        if key.removesuffix("_hz") in (given.removesuffix("_hz") for given in settings):
            raise ValueError(
                f"give an interferer's {key.removesuffix('_hz')} once: in Hz, or in symbol rates"
            )
        settings[key] = _value_of(key, value)
    if "burst" in settings and "duty" not in settings:
        raise ValueError("an interferer's burst needs a duty: the share of the time that it is on")
    if kind == "recording" and ("file" in settings) == ("samples" in settings):
        raise ValueError("the interferer recording needs either a file or samples")
    return settings


def _value_of(key: str, value: Any) -> Any:
    name = f"an interferer's {key}"
    if key == "samples":
        return value
    if key == "at":
        return one_of(name, value, _PLACES)
    if key in ("file", "format"):
        if not isinstance(value, str | os.PathLike):
            raise ValueError(f"{name} must be a name, not {value!r}")
        return os.fspath(value)
    if isinstance(value, str):
        try:
            value = parse_hertz(value) if key.endswith(("_hz", "sample_rate")) else float(value)
        except ValueError:
            hint = f" (for Hz, give {key}_hz)" if f"{key}_hz" in _KEYS["noise"] else ""
            raise ValueError(f"{name} must be a number, not {value!r}{hint}") from None
    return as_number(name, value, 1e12)


def _to_native(settings: Interferer, link: _native.ChannelSettings) -> _native.Interferer:
    if "at" in settings:
        raise ValueError("an interferer's 'at' is for a whole network: a channel has one receiver")
    native = _native.Interferer()
    for key, value in settings.items():
        if key.endswith(("_hz", "sample_rate")) and not link.symbol_rate > 0:
            raise ValueError(f"an interferer's {key} needs a symbol_rate")
        if key.endswith("_hz"):
            symbols = link.symbol_rate ** (2 if key == "drift_hz" else 1)
            setattr(native, key.removesuffix("_hz"), value / symbols)
        elif hasattr(native, key):
            setattr(native, key, value)
    if "file" in settings:
        stated = settings.get("format"), settings.get("sample_rate"), link.symbol_rate or None
        native.set_samples(recorded_samples(settings["file"], link.sps, *stated))
    elif "samples" in settings:
        samples = np.asarray(settings["samples"])
        if samples.ndim != 1 or samples.dtype.kind not in "iufc":
            raise ValueError("an interferer's samples must be a list of numbers")
        if "sample_rate" in settings or "format" in settings:
            raise ValueError(
                "an interferer's samples are at the network's rate, and need no format"
            )
        native.set_samples(samples.astype(np.complex64))
    return native
