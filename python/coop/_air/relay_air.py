# SPDX-License-Identifier: GPL-3.0-or-later
"""The air of a relay network, from the keywords of `relay_network`.

Sweeps, the commands and the simulated link give theirs in the same form.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._block_arguments import antenna_count
from .._support.scalars import known_name, number_within
from ..network import Network
from .interferers import heard_at
from .layout import DESTINATION, FIRST_RELAY, SOURCE, Air, Node, Path
from .oscillators import OSCILLATOR_TABLE, USUAL_SYMBOL_RATE, oscillator_errors
from .settings import (
    FRONT_END,
    RECEIVER,
    SETTINGS,
    TABLE,
    TRANSMITTER,
    Settings,
    from_text,
    units_of,
    with_noise,
)

DIRECT_DISTANCE = 2.0  # from source to destination: two hops of unit length, in a line
_DELAY_RANGE = 0.5
_PATH_SOURCES = ("taps", "paths", "profile", "responses")
_NODE_UNITS = ("symbol_rate", "sps", "burst_length")
_NETWORK_KEYS = ("first_hop", "second_hop", "direct_link", "relay_antennas", *OSCILLATOR_TABLE)


def describe_air(net: Network, settings: Mapping[str, Any], seed: int) -> Air:
    """`seed` draws the oscillators. The caller gives the paths their seeds.

    The paths are each relay's first hop, each relay's second hop, and then any direct link.
    `antennas` are the destination's, and `relay_antennas` each relay's.
    """
    for name in settings:
        known_name("channel setting", name, [*SETTINGS, "snr_db", *_NETWORK_KEYS])
    shared = units_of(net) | with_noise(_without(settings, _NETWORK_KEYS))
    errors, carrier_frequency = _oscillators(settings, FIRST_RELAY + net.relays, seed)
    if carrier_frequency:
        shared["symbol_rate"] = shared.get("symbol_rate") or USUAL_SYMBOL_RATE
        shared.setdefault("cfo_range", 0)

    first, second, direct = _links(net, shared, settings)
    source = _node(
        first + direct,
        TRANSMITTER,
        "first_hop and direct_link: the source has one transmitter, so the tx_ settings must be "
        "the same on all",
    )
    destination = _node(
        second or direct,
        (*RECEIVER, "symbol_rate"),
        "second_hop: noise, interferers, antennas, symbol_rate and front end must be the same for "
        "all relays",
    )
    relays = [
        _only(sent, (*TRANSMITTER, *_NODE_UNITS)) | _only(heard, (*RECEIVER, *_NODE_UNITS))
        for heard, sent in zip(first, second, strict=True)
    ]
    timing = net.timing
    paths = [
        *(
            _path(net, SOURCE, k, hop, timing.first_hop_cfo)
            for k, hop in enumerate(first, FIRST_RELAY)
        ),
        *(
            _path(net, k, DESTINATION, hop, timing.second_hop_cfo)
            for k, hop in enumerate(second, FIRST_RELAY)
        ),
        *(_path(net, SOURCE, DESTINATION, link, timing.first_hop_cfo) for link in direct),
    ]
    radios = zip([source, destination, *relays], errors, strict=True)
    return Air([Node(radio, ppm) for radio, ppm in radios], paths, carrier_frequency)


def unused_keywords(net: Network, air: Air, settings: Mapping[str, Any]) -> list[str]:
    """A warning for each of the `settings` that has no effect on the air which they describe."""
    warnings = air.unused()
    if settings.get("carrier_frequency") and not air.carrier_frequency:
        warnings.append("carrier_frequency has no effect: it needs ppm")
    links = [own for part in _overrides(net, settings) for own in part]
    for name in settings.keys() & TABLE.keys() - {"fading", "noise_var"}:  # these have defaults
        changed = np.isscalar(settings[name]) and settings[name] != TABLE[name].default
        if changed and all(name in own for own in links):
            warnings.append(f"{name} has no effect: every link has its own")
    if net.relays == 0:
        hops = [name for name in ("first_hop", "second_hop") if settings.get(name)]
        hops += ["relay_antennas"] if settings.get("relay_antennas") not in (None, 1) else []
        warnings += [f"{name} has no effect: it needs relays" for name in hops]
    return warnings


def _oscillators(settings: Mapping[str, Any], nodes: int, seed: int) -> tuple[list[float], float]:
    """Each node's error, and the carrier's frequency; 0 if there are no oscillators."""
    if settings.get("ppm") is None:
        return [0.0] * nodes, 0.0
    row = OSCILLATOR_TABLE["carrier_frequency"]
    if not (frequency := from_text(row, settings.get(row.name))):
        raise ValueError("ppm needs a carrier_frequency, in Hz")
    frequency = number_within(row.name, frequency, *row.range or ())
    return oscillator_errors(settings["ppm"], nodes, seed), frequency


def _links(
    net: Network, shared: Settings, settings: Mapping[str, Any]
) -> tuple[list[Settings], list[Settings], list[Settings]]:
    """The first hops, the second hops and any direct link, each with both its nodes' settings."""
    own_first, own_second, own_direct = _overrides(net, settings)
    if own_second and any(name in RECEIVER for own in own_direct for name in own):
        raise ValueError(
            "direct_link: give the destination's noise, interferers and front end in second_hop"
        )
    # The distance that all hops share is not that of a link which spans two.
    spanning = shared | {"distance": DIRECT_DISTANCE * shared.get("distance", 1)}
    at_relays = _without(shared, (*FRONT_END, "antennas"))
    if settings.get("relay_antennas") is not None:
        at_relays["antennas"] = antenna_count("relay_antennas", settings["relay_antennas"])
    return (
        [_link(at_relays, own, "relays") for own in own_first],
        [_link(shared, own, "destination") for own in own_second],
        [_link(spanning, own, "destination") for own in own_direct],
    )


def _overrides(net: Network, settings: Mapping[str, Any]) -> list[list[Settings]]:
    hops = [_per_relay(hop, settings.get(hop), net.relays) for hop in ("first_hop", "second_hop")]
    return [*hops, _direct_links(net, settings.get("direct_link"))]


def _per_relay(name: str, hop: Any, count: int) -> list[Settings]:
    each = [hop or {}] * count if isinstance(hop, Mapping | None) else hop
    if not (
        isinstance(each, Sequence)
        and len(each) == count
        and all(isinstance(settings, Mapping) for settings in each)
    ):
        raise ValueError(f"{name} must be a dictionary of settings, or a list of {count} of them")
    return [with_noise(settings) for settings in each]


def _direct_links(net: Network, link: Any) -> list[Settings]:
    """The direct link's own settings, if the network has one."""
    if not isinstance(link, Mapping | None):
        raise ValueError("direct_link must be a dictionary of settings")
    if link and not net._schedule.hears_source:
        raise ValueError("direct_link needs a network with direct=True, or with no relays")
    return [with_noise(link or {})] if net._schedule.hears_source else []


def _link(shared: Settings, own: Settings, receiver: str) -> Settings:
    if any(name in own for name in _PATH_SOURCES):  # they replace paths of any other kind too
        replaced = _PATH_SOURCES if "profile" in own else (*_PATH_SOURCES, "delay_spread")
        shared = _without(shared, replaced)
    link = shared | own
    return link | {"interferers": heard_at(receiver, link.get("interferers", ()))}


def _node(links: list[Settings], names: Sequence[str], refusal: str) -> Settings:
    """The node that these links have in common."""
    if any(_only(link, names) != _only(links[0], names) for link in links[1:]):
        raise ValueError(refusal)
    return _only(links[0], (*names, *_NODE_UNITS))


def _path(net: Network, sender: int, receiver: int, link: Settings, cfo_range: float) -> Path:
    """Every frame has new offsets, unless the link has fixed ones."""
    ranges = {
        "delay_range": 0 if "delay" in link else min(_DELAY_RANGE, net.max_delay),
        "cfo_range": 0 if "cfo" in link else cfo_range,
    }
    return Path(sender, receiver, ranges | _without(link, (*TRANSMITTER, *RECEIVER)))


def _only(settings: Mapping[str, Any], names: Sequence[str]) -> Settings:
    return {name: value for name, value in settings.items() if name in names}


def _without(settings: Mapping[str, Any], names: Sequence[str]) -> Settings:
    return {name: value for name, value in settings.items() if name not in names}
