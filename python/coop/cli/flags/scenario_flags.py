# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a simulation's channels, made from the fields of coop.Scenario."""

import argparse
import dataclasses
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter
from typing import Any

from ...sweeps import FADINGS, LAW_SETTINGS, SCENARIO_ROWS, Scenario
from .own_functions import algorithms_from
from .scheme_defaults import as_default, by_scheme
from .sweep_values import parse_values

_CHOICES = {"fading": FADINGS} | {k: row.choices for k, row in SCENARIO_ROWS.items() if row.choices}
_GROUPS = {
    "Transmitter": "the faults of every transmitter",
    "Front end": "the front end of the destination, or of both ends of a link",
}
VERBATIM = ("responses", "interferers")  # their commas and colons make no list or range


def add_scenario_flags(
    parser: argparse.ArgumentParser,
    only: Collection[str] = (),
    defaults: Mapping[str, str] | None = None,
) -> None:
    """`only` names the settings of a command that takes few, and `defaults` words its own."""
    channels = parser.add_argument_group(
        "channels" + " (by relay: one value, or a list)" * (not only)
    )
    groups = {tab: parser.add_argument_group(title) for tab, title in _GROUPS.items()}
    for field in dataclasses.fields(Scenario):
        if only and field.name not in only:
            continue
        row = SCENARIO_ROWS.get(field.name)
        group = groups.get(row.tab, channels) if row else channels
        flag = "--" + field.name.replace("_", "-")
        how: dict[str, Any] = {
            "metavar": "N",
            "help": _help_of(field, (defaults or {}).get(field.name)),
        }
        if field.type is bool:
            how = {"action": "store_const", "const": "true", "help": how["help"]}
        elif field.name in _CHOICES:
            how = {"type": str.lower, "choices": _CHOICES[field.name], "help": how["help"]}
        elif field.name in LAW_SETTINGS:
            how["metavar"] = "LAW"
        elif field.name == "responses":
            how["metavar"] = "FILE"
        elif field.name == "interferers":
            flag = "--interferer"
            how = {
                "dest": field.name,
                "action": "append",
                "metavar": "KIND:...",
                "help": "may be repeated: " + how["help"],
            }
        group.add_argument(flag, **how)


def _help_of(field: "dataclasses.Field[Any]", default: str | None) -> str:
    summary: str = field.metadata["help"]
    if field.name.endswith("_cfo_range"):
        default = by_scheme(attrgetter("timing." + field.name.removesuffix("_range")))
    if default:
        return f"{summary.partition(' (default')[0]} (default: {default})"
    return summary if "default" in summary else f"{summary} (default: {as_default(field.default)})"


def scenario_from(args: argparse.Namespace) -> Scenario:
    settings = {}
    for field in dataclasses.fields(Scenario):
        if (text := getattr(args, field.name, None)) is not None:
            values = _values_of(field.name, text)
            settings[field.name] = values[0] if len(values) == 1 else values
    return Scenario.from_dict(settings)


def _values_of(name: str, text: Any) -> Sequence[Any]:
    if name in LAW_SETTINGS:
        return algorithms_from(text, FADINGS)
    return [text] if name in VERBATIM else parse_values(name, str(text))
