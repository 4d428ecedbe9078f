# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a scenario's settings have no effect, given the others and the network."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from .._air import TABLE
from ..network import Network
from . import axes
from .scenario import SCENARIO_ROWS, Scenario, changed_in

_FIRST_HOP = ("first_hop_gain", "first_hop_distance", "first_hop_fading", "relay_antennas")
_SECOND_HOP = (
    *("second_hop_gain", "second_hop_distance", "second_hop_cfo_range", "second_hop_fading"),
    *("cfo", "delay", "relay_tx_power"),
)

Condition = tuple[tuple[str, ...], bool, str]
"""Some settings, whether they have an effect, and what they need for that."""


def unused_settings(scenario: Scenario, net: Network, kind: str = "ber") -> dict[str, str]:
    """By name, a warning for each changed setting that has no effect.

    `kind` is that of a sweep, or "frames" for `simulate`.
    """
    conditions = [*_conditions(scenario, net), *(_in_mse(scenario, net) if kind == "mse" else ())]
    conditions.append((("outage_rate",), kind != "frames", "a ber sweep"))
    needs = {name: what for names, holds, what in conditions[::-1] if not holds for name in names}
    return {
        name: f"{name} has no effect: it needs {needs[name]}"
        for name in changed_in(scenario)
        if name in needs
    }


def never_used(sweep: Mapping[str, Any]) -> dict[str, str]:
    """The same for those that have an effect at no point of a sweep with these stored settings."""
    network, scenario = Network.from_dict(sweep["network"]), Scenario.from_dict(sweep["scenario"])
    vary = {"snr_db": sweep["snr_db"]} | sweep["vary"]
    in_step = sweep.get("in_step", ())
    if not any("snr_db" in group for group in in_step):
        del vary["snr_db"]
    unused: dict[str, str] = {}
    used: set[str] = set()
    for values in axes.at_places(vary, in_step):
        net = axes.changed_network(network, axes.part_of(values, axes.NETWORK_AXES))
        here = dataclasses.replace(scenario, **axes.part_of(values, axes.SCENARIO_AXES))
        idle = unused_settings(here, net, sweep["kind"])
        unused |= idle
        used |= set(changed_in(here)) - set(idle)
    return {name: text for name, text in unused.items() if name not in used}


def _conditions(s: Scenario, net: Network) -> Iterator[Condition]:
    """The first that fails is the one that a warning names."""
    relayed, direct = net.relays > 0, net._schedule.hears_source
    real_first_hop = relayed and not s.ideal_first_hop
    yield (*_FIRST_HOP, *_SECOND_HOP, "ideal_first_hop", "relay_position"), relayed, "relays"
    yield ("best_relay",), net.relays > 1, "two relays or more"
    yield _FIRST_HOP, real_first_hop, "a first hop that is not ideal"
    from_source = ("first_hop_cfo_range", "source_tx_power")
    yield from_source, real_first_hop or direct, "a first hop that is not ideal"
    yield ("direct_fading",), direct, "a direct path"
    yield ("direct_distance",), direct or bool(s.relay_position), "a direct path or relay_position"
    yield ("tap_decay_db",), s.taps != 1, "taps above 1"

    distances = [s.direct_distance] if direct else []
    distances += _first(s.second_hop_distance, net.relays)
    distances += _first(s.first_hop_distance, net.relays if real_first_hop else 0)
    has_echoes = s.taps != 1 or bool(s.path_delays or s.profile or s.responses)
    hops = {"first_hop": real_first_hop, "second_hop": relayed, "direct": direct}
    laws = [getattr(s, f"{hop}_fading") or s.fading for hop, exists in hops.items() if exists]
    fades, several = any(law != "fixed" for law in laws), max(s.antennas, s.relay_antennas) > 1
    yield ("nakagami_m",), "nakagami" in laws, "fading nakagami"
    holds = {
        "antenna_correlation": several and fades,
        "direction": several,
        "k_factor": "rician" in laws and not s.responses,
        "path_loss_exponent": any(d != 1 for d in distances) or bool(relayed and s.relay_position),
        "response_rate": bool(s.responses),
        "unit_power": fades or has_echoes,
        "carrier_frequency": s.ppm is not None,
        "tx_settling_time": s.tx_settling_hz != 0,
        "level_step_interval": s.level_step_db != 0,
        "drop_interval": s.drop_length != 0,
    }
    for name, has_effect in holds.items():
        yield (name,), has_effect, SCENARIO_ROWS[name].needs
    yield ("fading",), s.fading != "rician" or not s.responses, TABLE["fading"].needs


def _in_mse(s: Scenario, net: Network) -> Iterator[Condition]:
    """Its models have only what the destination's training shows."""
    traits = net._traits
    passes_carrier = traits.amplifies and (traits.keeps_carrier or traits.multicarrier)
    yield ("delay_spread",), False, "a ber sweep"
    yield ("symbol_rate",), bool(s.doppler_hz), "a ber sweep"
    yield ("delay", "delay_range"), not traits.multicarrier, "a ber sweep or a single carrier"
    first_hop = (*_FIRST_HOP, "ideal_first_hop", "source_tx_power")
    yield first_hop, traits.amplifies, "a ber sweep or relays that amplify"
    yield ("first_hop_cfo_range",), passes_carrier, "a ber sweep or relays that keep the offset"


def _first(by_relay: Any, count: int) -> list[float]:
    return list(by_relay[:count])
