# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a rehearsal's air, and the scenario of a sweep that has the same air."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from .. import _native
from .._air import DESTINATION, FIRST_RELAY, FRONT_END, SOURCE, Air, describe_air, ranks_of
from .._block_arguments import seed_from
from .._support.scalars import known_name, number_within, one_of
from .._support.units import parse_seconds
from ..network import Network
from ..radios import Address, stagger
from ..sweeps import Scenario, air_settings

DEFAULT_SNR_DB = 25.0
DEFAULT_LATENCY = 0.002  # seconds
OWN_SETTINGS = ("snr_db", "latency", "ranks")
_REFUSED = {
    **dict.fromkeys(FRONT_END, "a virtual radio has the front end of its model"),
    **dict.fromkeys(("best_relay", "outage_rate"), "it needs true channels, which no node has"),
    **dict.fromkeys(
        ("antennas", "relay_antennas"), "each node states its own antennas, as on a real radio"
    ),
    "ideal_first_hop": "every virtual radio has noise",
    "clock_ppm": "the radios' oscillators set their clocks; see ppm",
    "symbol_rate": "that is the rig's own",
    "carrier_frequency": "that is the rig's frequency",
}


@dataclasses.dataclass(frozen=True)
class VirtualNode:
    """The air's SNR holds at these gains, in dB. None is the gain that a command defaults to."""

    name: str
    role: str  # source, relay or destination
    radio: str
    tx_gain: float | None = None
    rx_gain: float | None = None
    antennas: int = 1  # for the sweep that is compared; the node itself opens its channels


def numbered(nodes: Sequence[VirtualNode]) -> dict[int, VirtualNode]:
    """By the numbers that a simulation gives them."""
    found: dict[int, VirtualNode] = {}
    names_by_radio: dict[str, str] = {}
    for node in nodes:
        role = one_of("role", node.role, ("source", "relay", "destination"))
        next_relay = max(FIRST_RELAY, max(found, default=0) + 1)
        index = {"source": SOURCE, "destination": DESTINATION, "relay": next_relay}[role]
        if index in found:
            raise ValueError(f"{found[index].name} and {node.name} are both the {role}")
        identity = Address(node.radio).identity
        if identity in names_by_radio:
            raise ValueError(
                f"{names_by_radio[identity]} and {node.name} have the same radio, {node.radio}: "
                "give each its serial"
            )
        found[index], names_by_radio[identity] = node, node.name
    return found


def latency_in(settings: Mapping[str, Any]) -> float:
    value = settings.get("latency", DEFAULT_LATENCY)
    try:
        seconds = parse_seconds(value) if isinstance(value, str) else value
    except ValueError as error:
        raise ValueError(f"latency: {error}") from None
    return number_within("latency, in seconds,", seconds, 0.0005, 1)


def rehearsal_channel(
    net: Network,
    nodes: Sequence[VirtualNode],
    symbol_rate: float,
    frequency: float,
    settings: Mapping[str, Any],
    seed: int = 0,
) -> tuple[float, dict[str, Any]]:
    """The SNR of each link in dB, and the keywords of a Scenario with the rehearsal's air.

    It refuses bad settings, and needs no virtual radios.
    """
    snr_db, channel = between_radios(net, nodes, symbol_rate, frequency, settings, seed)
    air = air_of(net, channel, seed)
    hops = [path.settings for path in air.arriving_at(DESTINATION) if path.sender != SOURCE]
    delays = [hop["delay"] + stagger(net, relay) for relay, hop in enumerate(hops)]
    if any(delays):
        channel["delay"] = delays
    # A sweep's relays are all alike, so it gets the fewest.
    for role, name in (("destination", "antennas"), ("relay", "relay_antennas")):
        if (count := min((n.antennas for n in nodes if n.role == role), default=1)) > 1:
            channel[name] = count
    return snr_db, channel


def between_radios(
    net: Network,
    nodes: Sequence[VirtualNode],
    symbol_rate: float,
    frequency: float,
    settings: Mapping[str, Any],
    seed: int,
) -> tuple[float, dict[str, Any]]:
    """The same without the delays that the relays add themselves."""
    known = [field.name for field in dataclasses.fields(Scenario)]
    for name in settings:
        if known_name("setting", name, [*OWN_SETTINGS, *known]) in _REFUSED:
            raise ValueError(f"a rehearsal takes no {name}: {_REFUSED[name]}")
    latency_in(settings)
    if "ranks" in settings:
        ranks_of(net, settings["ranks"])
        if len(nodes) < FIRST_RELAY + net.relays:
            raise ValueError("with ranks, name every radio, so that each link is known")
    snr_db = number_within("snr_db", settings.get("snr_db", DEFAULT_SNR_DB), -60, 80)
    errors = [0.0] * (FIRST_RELAY + net.relays)
    for index, node in numbered(nodes).items():
        if index < len(errors):
            errors[index] = oscillator_share(seed, index) * Address(node.radio).model.ppm
    channel = _as_on_cables(net, settings) | {"ppm": errors}
    channel |= {name: value for name, value in settings.items() if name not in OWN_SETTINGS}
    channel |= {"symbol_rate": symbol_rate, "carrier_frequency": frequency}
    air = air_of(net, channel, seed)
    air.native()  # checks the ranges
    return snr_db, channel | {"ppm": [node.ppm for node in air.nodes]}


def oscillator_share(seed: int, index: int) -> float:
    """A node's error, over its radio's tolerance."""
    return _native.oscillator_error(seed_from(seed), index, 1.0)


def air_of(net: Network, channel: Mapping[str, Any], seed: int) -> Air:
    """Without noise, which each radio adds itself."""
    return describe_air(net, air_settings(Scenario(**channel), net, 0.0), seed_from(seed))


def _as_on_cables(net: Network, settings: Mapping[str, Any]) -> dict[str, Any]:
    defaults: dict[str, Any] = {"delay_range": 0}
    if not any(settings.get(name) for name in ("profile", "responses", "doppler", "doppler_hz")):
        defaults["fading"] = "fixed"
    if net._schedule.hears_source and "relay_position" not in settings:
        defaults["direct_distance"] = 1
    return defaults
