# SPDX-License-Identifier: GPL-3.0-or-later
"""The air that a scenario describes."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _native
from .._air import (
    FRONT_END,
    OSCILLATOR_TABLE,
    TRANSMITTER,
    describe_air,
    heard_at,
    native_settings,
    units_of,
)
from .._support.settings import warn_of_unused
from ..network import Network
from .scenario import FADINGS, FIELDS, SCENARIO_ROWS, Scenario, changed_in
from .unused import unused_settings

Settings = dict[str, Any]

_OF_NODES = ("symbol_rate", "clock_ppm", *OSCILLATOR_TABLE, *TRANSMITTER, *FRONT_END)
_ERROR_FREE_NOISE = 1e-10  # no noise at all would leave a relay no SNR to estimate
_BEYOND_TRIALS = (
    *("path_delays", "profile", "responses", "doppler_hz", "unit_power", "interferers"),
    *("best_relay", "outage_rate", "clock_ppm", *OSCILLATOR_TABLE, *TRANSMITTER, *FRONT_END),
)


def air_settings(scenario: Scenario, net: Network, noise_var: float) -> Settings:
    """The keywords of `relay_network`, and of a simulated link, that give these channels.

    Warns of the settings that have no effect, and leaves them out.
    """
    unused = unused_settings(scenario, net)
    warn_of_unused(unused.values())
    defaults: Settings = {name: FIELDS[name].default for name in unused}
    return _keywords(dataclasses.replace(scenario, **defaults), net, noise_var)


def simulation_of(
    scenario: Scenario,
    net: Network,
    noise_var: float,
    receivers: Sequence[_native.ReceiverChoice] = (),
    seed: int = 0,
) -> _native.Simulation:
    """The whole network, with `noise_var` at every receiver. `seed` draws the oscillators."""
    air = describe_air(net, _keywords(scenario, net, noise_var), seed)
    setup = _native.Simulation(net._to_native(), air.native(), list(receivers))
    setup.best_relay = scenario.best_relay
    return setup


def trial_hops(
    scenario: Scenario, net: Network, noise_var: float
) -> tuple[list[_native.ChannelSettings], list[_native.ChannelSettings]]:
    """Each relay's two hops for trials, which model only the relays' burst, at full power."""
    if net._schedule.hears_source:
        raise ValueError(
            "direct and relays = 0 need streams: use a ber sweep without trial settings"
        )
    keywords, units = _keywords(scenario, net, noise_var), units_of(net)
    first = [native_settings(units | {"noise_var": noise_var} | k) for k in keywords["first_hop"]]
    second = [native_settings(units | link) for link in keywords["second_hop"]]
    for link in second:
        link.gain *= net._relay_amplitude
    return first, second


def refuse_real_air(
    scenario: Scenario, model: str = "an mse sweep", advice: str = "use a ber sweep"
) -> None:
    """For trials that draw their own links."""
    for name in changed_in(scenario):
        if name in _BEYOND_TRIALS and (name != "doppler_hz" or scenario.doppler_hz):
            raise ValueError(f"{model} takes no {name}: {advice}")


def _keywords(scenario: Scenario, net: Network, noise_var: float) -> Settings:
    if scenario.interference_db and not scenario.interferers:
        raise ValueError("interference_db needs an interferer")
    first = [_link(scenario, net, "first_hop", relay) for relay in range(net.relays)]
    second = [_link(scenario, net, "second_hop", relay) for relay in range(net.relays)]
    if scenario.ideal_first_hop:
        first = [{"delay": 0, "cfo": 0, "noise_var": _ERROR_FREE_NOISE} for _ in first]
    for relay, link in enumerate(second):
        link["cfo"] = _value_for(scenario, "cfo", net, relay)
        link["delay"] = _value_for(scenario, "delay", net, relay)
    shared = {name: getattr(scenario, name) for name in changed_in(scenario) if name in _OF_NODES}
    links = {"first_hop": first, "second_hop": second, "direct_link": _direct(scenario, net)}
    return {"fading": "fixed", "noise_var": noise_var} | shared | links


def _direct(scenario: Scenario, net: Network) -> Settings | None:
    """It has the first hop's range of carrier offsets."""
    if not net._schedule.hears_source:
        return None
    link = _common(scenario, net, "first_hop") | {"distance": scenario.direct_distance}
    if net.relays and scenario.clock_ppm:  # the same two clocks as across both hops
        link["clock_ppm"] = scenario.clock_ppm * (2 + scenario.clock_ppm * 1e-6)
    if net.relays == 0:  # otherwise the second hops have the destination's interferers
        link["interferers"] = heard_at(
            "destination", scenario.interferers, scenario.interference_db
        )
    return link


def _value_for(scenario: Scenario, name: str, net: Network, relay: int) -> Any:
    values = getattr(scenario, name)
    if 1 < len(values) < net.relays:
        raise ValueError(f"{name} has {len(values)} values, but there are {net.relays} relays")
    return values[relay % len(values)]


def _distance(scenario: Scenario, net: Network, hop: str, relay: int) -> float:
    if not scenario.relay_position:
        return float(_value_for(scenario, f"{hop}_distance", net, relay))
    position: float = _value_for(scenario, "relay_position", net, relay)
    return scenario.direct_distance * (position if hop == "first_hop" else 1 - position)


def _link(scenario: Scenario, net: Network, hop: str, relay: int) -> Settings:
    receiver = "relays" if hop == "first_hop" else "destination"
    return _common(scenario, net, hop) | {
        "gain": _value_for(scenario, f"{hop}_gain", net, relay),
        "distance": _distance(scenario, net, hop, relay),
        "interferers": heard_at(receiver, scenario.interferers, scenario.interference_db),
    }


def _common(scenario: Scenario, net: Network, hop: str) -> Settings:
    cfo_range = getattr(scenario, f"{hop}_cfo_range")
    if cfo_range is None:
        cfo_range = getattr(net.timing, f"{hop}_cfo") if scenario.ppm is None else 0
    link = {"fading": scenario.fading or FADINGS[0], "cfo_range": cfo_range} | _paths(scenario)
    link |= {name: getattr(scenario, name) for name in SCENARIO_ROWS if name not in _OF_NODES}
    return {name: value for name, value in link.items() if value is not None}


def _paths(scenario: Scenario) -> Settings:
    delays, decibels = np.array(scenario.path_delays), np.array(scenario.path_powers_db)
    if decibels.size not in (0, delays.size):
        raise ValueError(f"path_powers_db needs a value for each of the {delays.size} path_delays")
    if not delays.size:
        decibels = -scenario.tap_decay_db * np.arange(scenario.taps)
    powers = 10 ** (decibels / 10) if decibels.size else np.ones(delays.size)
    gains = np.sqrt(powers / powers.sum()).tolist()
    if delays.size:
        return {"paths": list(zip(delays.tolist(), gains, strict=True))}
    return {"taps": gains}
