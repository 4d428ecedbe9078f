# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a rig's points before any radio opens, and gives each its network and its air."""

import argparse
import dataclasses
from typing import Any

from ..._rehearsal import VirtualNode
from ..._support.scalars import integer_within, one_of
from ...network import Network
from ...pattern import Pattern
from ...radios import (
    DEFAULT_SYMBOL_RATE,
    require_capture_range,
    require_relay_radio,
    require_transmitter,
    require_trigger,
    with_radio_timing,
)
from ..flags.radio_flags import radio_settings
from .axes import Point
from .rig_file import COMMANDS, Node, Parsers, Rig, naming

_REHEARSAL_FREQUENCY = 915e6  # only virtual radios ever tune to it
_DIRECTIONS = {"source": ("tx",), "relay": ("rx", "tx"), "destination": ("rx",)}


def for_rehearsal(rig: Rig) -> Rig:
    """With a frequency and an air, where the file names none."""
    shared = {"frequency": _REHEARSAL_FREQUENCY} | rig.shared
    return dataclasses.replace(rig, shared=shared, rehearsal=rig.rehearsal or {})


def with_antennas(rig: Rig, destination: int | None, relays: int | None) -> Rig:
    """In place of what the file says, where they are not None."""
    counts = {"destination": destination, "relay": relays}
    nodes = (
        node
        if (count := counts.get(node.role)) is None
        else dataclasses.replace(node, flags=node.flags | {"antennas": count})
        for node in rig.nodes
    )
    return dataclasses.replace(rig, nodes=tuple(nodes))


def shared_value(rig: Rig, key: str) -> Any:
    """The frequency or the symbol rate, as the source has it."""
    return ({"symbol_rate": DEFAULT_SYMBOL_RATE} | rig.shared | rig.nodes[0].flags).get(key)


def network_of(rig: Rig) -> Network:
    """With the timing that each node will give it."""
    may_pipeline = rig.network.get("pipelined") is not False
    symbol_rate, trigger = shared_value(rig, "symbol_rate"), bool(rig.shared.get("trigger"))
    return with_radio_timing(rig.stated_network(), symbol_rate, may_pipeline, trigger)


def check(point: Point, parsers: Parsers) -> None:
    rig = point.rig
    with naming("[network]"):
        net = network_of(rig)
        Pattern(net.payload_bytes)
    places = [(node.host, node.flags["radio"]) for node in rig.nodes]
    for index, node in enumerate(rig.nodes):
        with naming(node.table):
            if (first := places.index(places[index])) < index:
                raise ValueError(f"its radio is also that of {rig.nodes[first].table}")
            args = parsers[COMMANDS[node.role]].parse_args(rig.arguments(node)[1:])
            _check_node(node, args, net, shared_value(rig, "symbol_rate"))


def _check_node(node: Node, args: argparse.Namespace, net: Network, symbol_rate: float) -> None:
    if args.frequency is None:
        raise ValueError("it has no frequency: choose one that you may use, at the file's top")
    if (args.symbol_rate or DEFAULT_SYMBOL_RATE) != symbol_rate:
        raise ValueError("its symbol_rate is not the source's")
    for direction in _DIRECTIONS[node.role]:
        settings = radio_settings(args, direction)
        require_capture_range(net, settings)
        if direction == "tx":
            require_transmitter(settings)
    if node.role == "relay":
        require_relay_radio(net, settings)
    elif settings.trigger:
        require_trigger(net, settings)
    elif node.role == "destination":
        one_of("estimator", args.estimator or net.estimators[0], net.estimators)
        one_of("decoder", args.decoder or net.decoders[0], net.decoders)
        integer_within("threads", args.threads, 1, 64)


def virtual_nodes(point: Rig, reference: Rig) -> list[VirtualNode]:
    """The air's SNR holds at the gains of `reference`, which is the file."""
    gains = {node.key: node.flags for node in reference.nodes}
    return [
        VirtualNode(
            node.key,
            node.role,
            node.flags["radio"],
            gains[node.key].get("tx_gain"),
            gains[node.key].get("rx_gain"),
            node.flags.get("antennas", 1),
        )
        for node in point.nodes
    ]
