# SPDX-License-Identifier: GPL-3.0-or-later
"""A rig file, version 1: its tables, and the command line that each node's stands for."""

import argparse
import contextlib
import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..._support.scalars import known_name
from ..._support.toml import read_toml
from ...network import Network

FORMAT_VERSION = 1
COMMANDS = {"source": "tx", "relay": "relay", "destination": "rx"}
SHARED_KEYS = ("frequency", "symbol_rate", "ppm", "trigger")
"""They stand at the file's top, for every node."""
_PLACE_KEYS = ("host", "command")
_FLAG_GROUPS = ("radio", "rates", "destination")
_FOR_RECORDINGS = ("offset", "format")
_MOST_RELAYS = 32  # of a flood; the network refuses more than its scheme has

Table = dict[str, Any]
Parsers = Mapping[str, argparse.ArgumentParser]


@dataclasses.dataclass(frozen=True)
class Node:
    role: str
    index: int  # among the relays
    flags: Table  # by their names in argparse
    host: str | None = None
    command: str | None = None

    @property
    def key(self) -> str:
        """In --vary, and in the names of columns."""
        return f"relay{self.index}" if self.role == "relay" else self.role

    @property
    def name(self) -> str:
        return f"relay {self.index}" if self.role == "relay" else f"the {self.role}"

    @property
    def table(self) -> str:
        return f"[[relay]] {self.index}" if self.role == "relay" else f"[{self.role}]"


@dataclasses.dataclass(frozen=True)
class Rig:
    shared: Table
    network: Table
    nodes: tuple[Node, ...]  # the source, the relays, the destination
    rehearsal: Table | None
    relays_off: frozenset[int] = frozenset()

    @property
    def relays(self) -> tuple[Node, ...]:
        return self.nodes[1:-1]

    @property
    def nodes_on(self) -> list[Node]:
        return [n for n in self.nodes if n.role != "relay" or n.index not in self.relays_off]

    def stated_network(self) -> Network:
        """Before the nodes give it a radio's timing."""
        return Network.from_dict(self.network | {"relays": len(self.relays)})

    def arguments(self, node: Node) -> list[str]:
        """What follows gr_coop in the node's command line. It lacks the network's arrays."""
        network = self.stated_network().to_dict()
        stated = {key: network[key] for key in (*self.network, "relays") if key in network}
        flags = ({"id": node.index} if node.role == "relay" else {}) | self.shared | node.flags
        if not flags.get("trigger"):
            flags.pop("trigger", None)
        flags |= {key: value for key, value in stated.items() if not isinstance(value, list)}
        test = [] if node.role == "relay" else ["--test"]
        return [COMMANDS[node.role], *test, *(_as_flag(*one) for one in flags.items())]

    def to_dict(self) -> Table:
        source, *relays, destination = (
            node.flags | {key: getattr(node, key) for key in _PLACE_KEYS if getattr(node, key)}
            for node in self.nodes
        )
        tables = {"network": self.network, "source": source, "relay": relays}
        tables |= {"destination": destination}
        rehearsal = {} if self.rehearsal is None else {"rehearsal": self.rehearsal}
        return {"version": FORMAT_VERSION} | self.shared | tables | rehearsal


def _as_flag(key: str, value: object) -> str:
    name = key.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    return f"--{name}={value}"  # joined, since a value may begin with a dash


@contextlib.contextmanager
def naming(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def flag_value(parser: argparse.ArgumentParser, key: str, value: object) -> tuple[str, Any]:
    """The flag's name in argparse, and its value as the node's command would read it."""
    actions = {
        flag.removeprefix("--").replace("-", "_"): action
        for group in parser._action_groups
        for action in group._group_actions
        if str(group.title).startswith(_FLAG_GROUPS) or action.dest == "delay"
        if action.dest not in _FOR_RECORDINGS
        for flag in action.option_strings
    }
    action = actions[known_name("key", key, [*actions])]
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{key} must be a number or text, not {value!r}")
    if not str(value).isprintable():
        raise ValueError(f"{key} must be one line of text, not {value!r}")
    try:
        read = action.type(str(value).strip()) if callable(action.type) else str(value).strip()
    except (argparse.ArgumentTypeError, ValueError) as error:
        raise ValueError(f"{key}: {error}") from None
    return action.dest, int(read) if isinstance(read, float) and read.is_integer() else read


def shared_setting(parsers: Parsers, key: str, value: object) -> tuple[str, Any]:
    """As flag_value, for one of SHARED_KEYS."""
    if key != "trigger":
        return flag_value(parsers["tx"], key, value)
    if not isinstance(value, bool):
        raise ValueError(f"trigger must be true or false, not {value!r}")
    return key, value


def _table(value: object) -> Table:
    if not isinstance(value, dict):
        raise ValueError("it must be a table")
    return {key.replace("-", "_"): item for key, item in value.items()}


def _place(key: str, value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError(f"{key} must be one line of text, not {value!r}")
    if key == "host" and not re.fullmatch(r"\w[\w.@:/%\[\]-]*", value.strip()):
        raise ValueError(f"host must be a name that ssh knows, as lab2 or me@lab2, not {value!r}")
    return value.strip()


def _node(role: str, index: int, stored: object, parsers: Parsers) -> Node:
    node = Node(role, index, {})
    with naming(node.table):
        if stored is None:
            raise ValueError("the file has no such table")
        table = _table(stored)
        if "trigger" in table:
            raise ValueError("trigger is for every node: put it at the file's top")
        host, command = (_place(key, table.pop(key, None)) for key in _PLACE_KEYS)
        flags = dict(flag_value(parsers[COMMANDS[role]], *one) for one in table.items())
        if len(flags) < len(table):
            raise ValueError("it gives one setting under two names")
        if "radio" not in flags:
            raise ValueError('it needs a radio, such as radio = "uhd:serial=A"')
        if command and not host:
            raise ValueError("command says where gr_coop is on another host: it needs host")
    return Node(role, index, flags, host, command)


def read_rig(path: str, parsers: Parsers) -> Rig:
    """`parsers` are the commands', by name. They say what a node's table may hold."""
    with naming(path):
        stored = _table(read_toml(path, "rig file"))
        if (version := stored.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise ValueError(f"this release reads only version = {FORMAT_VERSION}, not {version!r}")
        for key in stored:
            known_name("key or table", key, [*SHARED_KEYS, "network", *COMMANDS, "rehearsal"])
        relays = stored.get("relay", [])
        if not isinstance(relays, list) or len(relays) > _MOST_RELAYS:
            raise ValueError(f"give each relay a table [[relay]], and {_MOST_RELAYS} at most")
        nodes = (
            _node("source", 0, stored.get("source"), parsers),
            *(_node("relay", index, table, parsers) for index, table in enumerate(relays)),
            _node("destination", 0, stored.get("destination"), parsers),
        )
        shared = [shared_setting(parsers, key, stored[key]) for key in SHARED_KEYS if key in stored]
        with naming("[network]"):
            network = _table(stored.get("network", {}))
            if "trigger" in network:
                raise ValueError("trigger belongs at the file's top, above the first table")
            if (count := network.pop("relays", len(relays))) != len(relays):
                raise ValueError(f"relays is {count!r}, but {len(relays)} have a table [[relay]]")
        with naming("[rehearsal]"):
            rehearsal = _table(stored["rehearsal"]) if "rehearsal" in stored else None
        return Rig(dict(shared), network, nodes, rehearsal)
