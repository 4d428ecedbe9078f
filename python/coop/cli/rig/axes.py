# SPDX-License-Identifier: GPL-3.0-or-later
"""What --vary changes in a rig, and the points that follow."""

import dataclasses
import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from ..._support.scalars import integer_within, known_name
from ...network import Network
from ...sweeps import MOST_POINTS
from ..flags.sweep_values import parse_values
from .rig_file import COMMANDS, SHARED_KEYS, Node, Parsers, Rig, flag_value, naming, shared_setting

GAINS = ("tx_gain", "rx_gain")
"""A running node changes these. Any other change starts the nodes again."""
_NETWORK_KEYS = [field.name for field in dataclasses.fields(Network)]
_TEXTS = ("radio", "relays_on", "interferers", "responses")  # in which a colon is no range

Axes = dict[str, list[Any]]


@dataclasses.dataclass(frozen=True)
class Point:
    place: dict[str, Any]  # its value on each axis
    rig: Rig

    @property
    def name(self) -> str:
        return ", ".join(f"{axis}={value}" for axis, value in self.place.items())

    @property
    def set_up(self) -> str:
        """Equal for the points that one start of the nodes can measure."""
        return repr({a: v for a, v in self.place.items() if not a.endswith(GAINS)})


def axes_from(texts: Sequence[str], rig: Rig, parsers: Parsers) -> Axes:
    """The number of relays is always an axis, if only of one value."""
    axes: Axes = {}
    for text in texts:
        name, equals, listed = text.partition("=")
        name = name.strip().lower().replace("-", "_").removeprefix("network.")
        with naming(f"--vary {text}"):
            if not equals:
                raise ValueError("it takes NAME=VALUES")
            is_text = name.endswith(_TEXTS)
            typed = listed.split(",") if is_text else parse_values(name, listed)
            names, values = zip(*(_read(name, one, rig, parsers) for one in typed), strict=True)
            if names[0] in axes:
                raise ValueError(f"{names[0]} is varied twice")
        axes[names[0]] = list(dict.fromkeys(values))
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise ValueError(f"a rig may measure at most {MOST_POINTS} points")
    return axes if "relays" in axes else axes | {"relays": [len(rig.relays)]}


def _read(name: str, value: Any, rig: Rig, parsers: Parsers) -> tuple[str, Any]:
    owner, dot, key = name.partition(".")
    if name == "relays":
        return name, integer_within("relays, by the file's tables,", value, 0, len(rig.relays))
    if name == "relays_on":
        return name, "+".join(map(str, sorted(_indices(value, len(rig.relays))))) or "none"
    if name in SHARED_KEYS:
        return shared_setting(parsers, name, value)
    if not dot:
        return known_name("setting", name, [*_NETWORK_KEYS, *SHARED_KEYS, "relays_on"]), value
    known_name("table", owner, ["rehearsal", "relay", *(node.key for node in rig.nodes)])
    if owner != "rehearsal":
        key, value = flag_value(parsers[COMMANDS[owner.rstrip("0123456789")]], key, value)
    return f"{owner}.{key}", value


def _indices(text: str, relays: int) -> set[int]:
    text = text.strip().lower()
    if text in ("none", "all"):
        return set(range(relays * (text == "all")))
    if not re.fullmatch(r"\d{1,2}(\+\d{1,2})*", text):
        raise ValueError(f"relays_on takes none, all, or relays as 0 or 0+2, not {text!r}")
    return {integer_within("a relay's number", int(k), 0, relays - 1) for k in text.split("+")}


def points_of(rig: Rig, axes: Axes) -> list[Point]:
    places = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    return [Point(place, _changed(rig, place)) for place in places]


def _changed(rig: Rig, place: dict[str, Any]) -> Rig:
    def of(owner: str) -> dict[str, Any]:
        prefix = f"{owner}."
        return {a.removeprefix(prefix): v for a, v in place.items() if a.startswith(prefix)}

    def changed(node: Node) -> Node:
        own = {key: value for key, value in node.flags.items() if key not in shared}
        return dataclasses.replace(node, flags=own | of(node.role) | of(node.key))

    shared = {axis: value for axis, value in place.items() if axis in SHARED_KEYS}
    relays = rig.relays[: place["relays"]]
    on = _indices(place.get("relays_on", "all"), len(rig.relays))
    network = {a: v for a, v in place.items() if a in _NETWORK_KEYS and a != "relays"}
    return Rig(
        rig.shared | shared,
        rig.network | network,
        tuple(map(changed, (rig.nodes[0], *relays, rig.nodes[-1]))),
        (rig.rehearsal or {}) | of("rehearsal") if of("rehearsal") else rig.rehearsal,
        frozenset(relay.index for relay in relays if relay.index not in on),
    )
