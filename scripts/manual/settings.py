# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a network and of its channels, as `gr_coop run` and the tables describe them."""

import argparse
import dataclasses

from gnuradio import coop
from gnuradio.coop import _air, _network_table
from gnuradio.coop.cli.program import build_parser

from .flags import commands, help_of
from .markdown import code, prose, table

_HEAD = ("Flag", "Meaning")


def _row(action: argparse.Action) -> tuple[str, str]:
    listed = str(action.metavar or "")
    choices = action.choices or (listed.strip("{}").split(",") if listed.startswith("{") else ())
    meaning = prose(help_of(action))
    return code(action.option_strings), f"{code(choices)}: {meaning}" if choices else meaning


def _rows(title: str) -> list[tuple[str, str]]:
    run = next(one for one in commands(build_parser()) if one.prog == "gr_coop run")
    (group,) = [one for one in run._action_groups if (one.title or "").startswith(title)]
    return [_row(action) for action in group._group_actions]


def of_a_network() -> str:
    rows = _rows("network")
    flags = " ".join(flag for flag, _ in rows)
    for setting in _network_table.TABLE.values():
        if f"`{setting.flag}`" not in flags:
            rows.append((f"`{setting.name}`", f"{prose(setting.summary)}. It has no flag"))
    return table(_HEAD, rows)


def of_a_scenario() -> str:
    return "\n\n".join(
        [
            table(_HEAD, _rows("channels")),
            "### Transmitters",
            table(_HEAD, _rows("the faults of")),
            "### The front end",
            table(_HEAD, _rows("the front end")),
        ]
    )


def of_the_channel_block() -> str:
    """Those that a scenario lacks."""
    fields = {field.name for field in dataclasses.fields(coop.Scenario)}
    rows = [row for name, row in _air.TABLE.items() if name not in fields]
    return table(("Setting", "Meaning"), [(f"`{row.name}`", prose(row.reference)) for row in rows])
