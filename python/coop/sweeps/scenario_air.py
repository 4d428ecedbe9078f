# SPDX-License-Identifier: GPL-3.0-or-later
"""The air that a scenario describes."""

import dataclasses
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
from .scenario import FIELDS, HOPS, SCENARIO_ROWS, Scenario, changed_in
from .unused import unused_settings

Settings = dict[str, Any]
Sampler = Callable[[list[int], int], Sequence[ArrayLike | None]]
"""Gives each path its fading in so many frames, or None. It is told how many values a path takes
in a frame, which is 0 if it does not fade from frame to frame."""

ANTENNAS = ("antennas", "relay_antennas", "antenna_correlation")
_OF_NODES = ("symbol_rate", "clock_ppm", *ANTENNAS, *OSCILLATOR_TABLE, *TRANSMITTER, *FRONT_END)
_ENDLESS_RUN = 1 << 14  # frames after which a flowgraph's given fading repeats
_ERROR_FREE_NOISE = 1e-10  # no noise at all would leave a relay no SNR to estimate
_BEYOND_TRIALS = (
    *("path_delays", "profile", "responses", "unit_power", "interferers"),
    *("best_relay", "outage_rate", "clock_ppm", *OSCILLATOR_TABLE, *TRANSMITTER, *FRONT_END),
)


@dataclasses.dataclass(frozen=True)
class GivenFading:
    """How to draw the fading that the channels do not draw themselves."""

    seed: int
    frames: int = _ENDLESS_RUN
    sampler: Sampler | None = None
    """It comes before the scenario's laws."""


def air_settings(scenario: Scenario, net: Network, noise_var: float, seed: int = 0) -> Settings:
    """The keywords of `relay_network`, and of a simulated link, that give these channels.

    Warns of the settings that have no effect, and leaves them out.
    """
    unused = unused_settings(scenario, net)
    warn_of_unused(unused.values())
    defaults: Settings = {name: FIELDS[name].default for name in unused}
    scenario = dataclasses.replace(scenario, **defaults)
    return _with_fading(_keywords(scenario, net, noise_var), scenario, net, GivenFading(seed))


def simulation_of(
    scenario: Scenario,
    net: Network,
    noise_var: float,
    receivers: Sequence[_native.ReceiverChoice] = (),
    seed: int = 0,
    fading: GivenFading | None = None,
) -> _native.Simulation:
    """The whole network, with `noise_var` at every receiver. `seed` draws the oscillators."""
    keywords = _keywords(scenario, net, noise_var)
    air = describe_air(
        net, _with_fading(keywords, scenario, net, fading or GivenFading(seed)), seed
    )
    setup = _native.Simulation(net._to_native(), air.native(), list(receivers))
    setup.best_relay = scenario.best_relay
    return setup


def trial_hops(
    scenario: Scenario, net: Network, noise_var: float, fading: GivenFading
) -> tuple[list[_native.ChannelSettings], list[_native.ChannelSettings]]:
    """Each relay's two hops for trials, which model only the relays' burst, at full power."""
    if net._schedule.hears_source:
        raise ValueError("direct and relays = 0 need a ber sweep without trial settings")
    keywords = _with_fading(_keywords(scenario, net, noise_var), scenario, net, fading)
    units = units_of(net) | {"symbol_rate": scenario.symbol_rate or 0}
    units |= {"antenna_correlation": scenario.antenna_correlation}
    at_relays = units | {"noise_var": noise_var, "antennas": scenario.relay_antennas}
    at_destination = units | {"antennas": scenario.antennas}
    first = [native_settings(at_relays | link) for link in keywords["first_hop"]]
    second = [native_settings(at_destination | link) for link in keywords["second_hop"]]
    for link in second:
        link.gain *= net._relay_amplitude
    return first, second


def refuse_real_air(
    scenario: Scenario,
    model: str = "an mse sweep",
    advice: str = "use a ber sweep",
    also: Collection[str] = (),
) -> None:
    """For trials that draw their own links."""
    for name in changed_in(scenario):
        if name in _BEYOND_TRIALS or (name in also and getattr(scenario, name)):
            raise ValueError(f"{model} takes no {name}: {advice}")


def has_papers_fading(scenario: Scenario) -> bool:
    """Whether trials can draw it themselves, as the papers do."""
    given = any(scenario._law(hop).is_given for hop in HOPS)
    return not (given or scenario._moves or max(scenario.antennas, scenario.relay_antennas) > 1)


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


def _with_fading(
    keywords: Settings, scenario: Scenario, net: Network, given: GivenFading
) -> Settings:
    """Adds the draws to the links of `keywords`."""
    links = [(hop, link) for hop in ("first_hop", "second_hop") for link in keywords[hop]]
    links += [("direct", keywords["direct_link"])] if keywords["direct_link"] else []
    if not given.sampler and not any(scenario._law(hop).is_given for hop, _ in links):
        return keywords
    shapes = [_draws_shape(scenario, net, hop, link) for hop, link in links]
    widths = [antennas * paths for antennas, paths in shapes]
    sampled = given.sampler(widths, given.frames) if given.sampler else [None] * len(links)
    for index, ((hop, link), shape, draws) in enumerate(zip(links, shapes, sampled, strict=True)):
        if draws is None and all(shape) and (law := scenario._law(hop)).is_given:
            place = HOPS.index(hop), index % max(net.relays, 1)  # as with any number of relays
            rng = np.random.default_rng([given.seed, *place])
            link["_fading_draws"] = law.draw(rng, (given.frames, *shape)).ravel()
        elif draws is not None:
            link["_fading_draws"] = np.ravel(draws)
    return keywords


def _draws_shape(scenario: Scenario, net: Network, hop: str, link: Settings) -> tuple[int, int]:
    """The antennas and the paths that fade anew in each frame."""
    if link.get("fading", "fixed") == "fixed" or scenario._moves or scenario.responses:
        return 0, 0
    echoes = {name: value for name, value in link.items() if name != "interferers"}
    rate = {"symbol_rate": scenario.symbol_rate or 0}
    antennas = scenario.relay_antennas if hop == "first_hop" else scenario.antennas
    return antennas, _native.path_count(native_settings(units_of(net) | echoes | rate))


def _direct(scenario: Scenario, net: Network) -> Settings | None:
    """It has the first hop's range of carrier offsets."""
    if not net._schedule.hears_source:
        return None
    link = _common(scenario, net, "first_hop") | _fading(scenario, "direct")
    link |= {"distance": scenario.direct_distance, "gain": scenario.source_tx_power**0.5}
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
    power = scenario.source_tx_power
    if hop == "second_hop":
        power = _value_for(scenario, "relay_tx_power", net, relay)
    return (_common(scenario, net, hop) | _fading(scenario, hop)) | {
        "gain": _value_for(scenario, f"{hop}_gain", net, relay) * power**0.5,
        "distance": _distance(scenario, net, hop, relay),
        "interferers": heard_at(receiver, scenario.interferers, scenario.interference_db),
    }


def _common(scenario: Scenario, net: Network, hop: str) -> Settings:
    cfo_range = getattr(scenario, f"{hop}_cfo_range")
    if cfo_range is None:
        cfo_range = getattr(net.timing, f"{hop}_cfo") if scenario.ppm is None else 0
    link = {"cfo_range": cfo_range} | _paths(scenario)
    link |= {name: getattr(scenario, name) for name in SCENARIO_ROWS if name not in _OF_NODES}
    if scenario.delay_range == FIELDS["delay_range"].default:  # as the carriers' default follows
        link["delay_range"] = min(scenario.delay_range, net.max_delay)
    return {name: value for name, value in link.items() if value is not None}


def _fading(scenario: Scenario, hop: str) -> Settings:
    """Given draws take the place of Rayleigh's. A fixed hop stays so while the others move."""
    law = scenario._law(hop)
    still = {"doppler": 0, "doppler_hz": 0} if law.name == "fixed" and scenario._moves else {}
    return {"fading": "rayleigh" if law.is_given else law.name, "k_factor": law.k_factor} | still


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
