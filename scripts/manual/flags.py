# SPDX-License-Identifier: GPL-3.0-or-later
"""Each command's flags, from its help. A flag that commands share is described once."""

import argparse
from collections.abc import Iterator

from gnuradio.coop.cli.program import build_parser

from .markdown import code, prose, table

# By the start of a group's title: where settings.md describes its flags.
_SETTINGS = {
    "network": "the [network's settings](settings.md#the-network)",
    "channels": "the [channels' settings](settings.md#the-channels)",
    "the faults of": "the [transmitters' faults](settings.md#transmitters)",
    "the front end": "the [front end's faults](settings.md#the-front-end)",
}


def commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    """Those that run, such as `sweep ber`, and not `sweep`."""
    lists = [one for one in parser._actions if isinstance(one, argparse._SubParsersAction)]
    if not lists:
        yield parser
    for one in lists:
        for command in one.choices.values():
            yield from commands(command)


def help_of(action: argparse.Action) -> str:
    return (action.help or "") % vars(action)


def _usage(action: argparse.Action) -> str:
    choices = action.choices and "{" + ",".join(map(str, action.choices)) + "}"
    value = "" if action.nargs == 0 else action.metavar or choices or action.dest.upper()
    return code(
        [*action.option_strings[:-1], " ".join([*action.option_strings[-1:], str(value)]).strip()]
    )


def _settings_in(group: argparse._ArgumentGroup) -> str | None:
    return next((to for key, to in _SETTINGS.items() if (group.title or "").startswith(key)), None)


def _section(command: argparse.ArgumentParser, described: dict[tuple[str, str], str]) -> str:
    """`described` has the command under which each flag, with its help, first appeared."""
    name = command.prog.removeprefix("gr_coop ")
    rows, notes = [], []
    shared: dict[str, list[str]] = {}
    for group in command._action_groups:
        settings = _settings_in(group)
        if group.description and described.setdefault(("", group.description), name) == name:
            notes.append(prose(group.description))
        for action in group._group_actions:
            if action.dest == "help":
                continue
            first = described.setdefault((_usage(action), help_of(action)), name)
            if settings and first == "run":
                shared.setdefault(settings, []).append(action.option_strings[0])
            elif first == name:
                rows.append((_usage(action), prose(help_of(action))))
            else:
                flag = action.option_strings[0] if action.option_strings else str(action.metavar)
                shared.setdefault(f"as for `{first}`", []).append(flag)
    also = [
        f"{code(flags)} {where}" if where.startswith("as for") else where
        for where, flags in shared.items()
    ]
    summary = prose(command.description or "")
    parts = [f"## {name}", f"{summary[0].upper()}{summary[1:]}."]
    parts += [table(("Flag", "Meaning"), rows)] if rows else []
    parts += [f"It also takes {'; '.join(also)}."] if also else []
    return "\n\n".join(parts + notes)


def by_command() -> str:
    described: dict[tuple[str, str], str] = {}
    return "\n\n".join(_section(command, described) for command in commands(build_parser()))
