# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of both hops in a simulation."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._air import (
    DIRECT_DISTANCE,
    as_interferer_text,
    heard_at,
    interferer_files,
    native_settings,
    units_of,
)
from .._support.fields import with_field_help
from .._support.scalars import as_flag, integer_within, known_name, number_within, one_of
from .._support.units import parse_hertz, parse_seconds
from ..network import Network
from .values import listed

FADINGS = ("rayleigh", "rician", "fixed")
PROFILES = ("epa", "eva", "etu", "tdl-a", "tdl-c")
_AS_IN_A_CHANNEL = (
    *("k_factor", "path_loss_exponent", "delay_range", "phase_noise", "doppler", "doppler_hz"),
    *("symbol_rate", "profile", "delay_spread", "responses", "response_rate", "unit_power"),
)
_ERROR_FREE_NOISE = 1e-10  # no noise at all would leave a relay no SNR to estimate

Check = Callable[[str, Any], Any]
Settings = dict[str, Any]


def _number(low: float, high: float) -> Check:
    return lambda name, value: number_within(name, value, low, high)


def _quantity(parse: Callable[[str], float], low: float, high: float) -> Check:
    """A number, or text with a prefix and a unit."""

    def check(name: str, value: Any) -> float:
        try:
            number = parse(value) if isinstance(value, str) else value
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        return number_within(name, number, low, high)

    return check


def _each(check: Check) -> Check:
    return lambda name, value: tuple(check(name, item) for item in listed(name, value))


def _file(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError(f"{name} must be a file's name, not {value!r}")
    return str(os.fspath(value))


def _interferers(name: str, value: Any) -> tuple[str, ...]:
    several = [value] if isinstance(value, Mapping) else listed(name, value)
    try:
        return tuple(as_interferer_text(one) for one in several)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _by_relay(check: Check) -> Check:
    def check_each(name: str, value: Any) -> tuple[Any, ...]:
        values: tuple[Any, ...] = _each(check)(name, value)
        if not values:
            raise ValueError(f"{name} needs one value, or one for each relay")
        return values

    return check_each


def _gain(name: str, value: Any) -> complex:
    if isinstance(value, str):
        try:
            value = complex(value)
        except ValueError:
            raise ValueError(f"{name} must be a number like 0.6-0.8j, not {value!r}") from None
    if not isinstance(value, numbers.Complex) or not 1e-6 <= abs(complex(value)) <= 1e6:
        raise ValueError(f"{name} must be a number of magnitude 1e-6 to 1e6, not {value!r}")
    return complex(value)


def _setting(summary: str, default: Any, check: Check) -> Any:
    return dataclasses.field(default=default, metadata={"help": summary, "check": check})


def _extra(summary: str, default: Any, check: Check) -> Any:
    """A setting that is stored only when it is used, so that older releases read the rest."""
    metadata = {"help": summary, "check": check, "extra": True}
    return dataclasses.field(default=default, metadata=metadata)


@with_field_help
@dataclasses.dataclass(frozen=True, kw_only=True)
class Scenario:
    """The channels that a sweep draws afresh for each frame. Frozen and validated.

    Gains, distances, `cfo` and `delay` take one value for all relays, or a list of which K
    relays use the first K. Units are those of Network.
    """

    fading: str | None = _setting(
        "rayleigh, rician or fixed, on both hops (default: rayleigh; fixed for the "
        "estimation error of a single-carrier scheme)",
        None,
        _optional(lambda name, value: one_of(name, value, FADINGS)),
    )
    k_factor: float = _setting("rician: direct over scattered power", 4.0, _number(0, 1e6))
    first_hop_gain: complex | Sequence[complex] = _setting(
        "complex gain that multiplies the fading, by relay", 1.0, _by_relay(_gain)
    )
    second_hop_gain: complex | Sequence[complex] = _setting(
        "the same for the second hop", 1.0, _by_relay(_gain)
    )
    first_hop_distance: float | Sequence[float] = _setting(
        "from the source, by relay; the SNR holds at distance 1", 1.0, _by_relay(_number(0.01, 100))
    )
    second_hop_distance: float | Sequence[float] = _setting(
        "to the destination, by relay", 1.0, _by_relay(_number(0.01, 100))
    )
    path_loss_exponent: float = _setting("power falls as distance^-this", 2.7, _number(0, 6))
    first_hop_cfo_range: float | None = _setting(
        "carrier offsets are uniform within plus or minus this (default: as in the scheme's paper)",
        None,
        _optional(_number(0, 8)),
    )
    second_hop_cfo_range: float | None = _setting(
        "the same for the second hop", None, _optional(_number(0, 8))
    )
    delay_range: float = _setting(
        "each hop's delays are uniform within plus or minus this", 0.5, _number(0, 64)
    )
    cfo: float | Sequence[float] = _setting(
        "centre of the second hop's carrier offsets, by relay", 0.0, _by_relay(_number(-8, 8))
    )
    delay: float | Sequence[float] = _setting(
        "centre of the second hop's delays, by relay", 0.0, _by_relay(_number(-64, 64))
    )
    phase_noise: float = _setting("Wiener, on each link: rad^2 per sample", 0.0, _number(0, 1))
    doppler: float = _setting(
        "largest shift, in the unit of cfo; 0 is block fading", 0.0, _number(0, 0.1)
    )
    taps: int = _setting(
        "paths on each link, a sample apart, of unit total power",
        1,
        lambda name, value: integer_within(name, value, 1, 256),
    )
    tap_decay_db: float = _setting("each path is this much weaker", 0.0, _number(0, 100))
    ideal_first_hop: bool = _setting("the relays hear the source without error", False, as_flag)
    symbol_rate: float | None = _extra(
        "in Hz, as 1M (OFDM: samples a second); settings in seconds or Hz need it",
        None,
        _optional(_quantity(parse_hertz, 1, 1e12)),
    )
    path_delays: float | Sequence[float] = _extra(
        "paths on each link at these delays, in symbols, of unit total power",
        (),
        _each(_number(-128, 128)),
    )
    path_powers_db: float | Sequence[float] = _extra(
        "their relative powers (default: equal)", (), _each(_number(-100, 100))
    )
    profile: str | None = _extra(
        "a standard set of paths on each link",
        None,
        _optional(lambda name, value: one_of(name, value, PROFILES)),
    )
    delay_spread: float | None = _extra(
        "of tdl-a and tdl-c: rms, in seconds, as 100ns",
        None,
        _optional(_quantity(parse_seconds, 0, 0.1)),
    )
    doppler_hz: float | None = _extra(
        "largest shift, in Hz", None, _optional(_quantity(parse_hertz, 0, 1e9))
    )
    responses: str | os.PathLike[str] | None = _extra(  # noqa: RUF009
        "measured impulse responses (.npz or .npy) in place of the fading: each link draws one",
        None,
        _optional(_file),
    )
    response_rate: float | None = _extra(
        "their taps a second, as 20M (default: the file's sample_rate)",
        None,
        _optional(_quantity(parse_hertz, 1, 1e12)),
    )
    unit_power: bool = _extra("scale each draw of each link to unit power", False, as_flag)
    interferers: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = _extra(
        "tone, noise, impulses or recording, with settings, as "
        "tone:level_db=-10:frequency=0.2:at=destination",
        (),
        _interferers,
    )
    interference_db: float = _extra("added to every interferer's level", 0.0, _number(-100, 100))
    direct_distance: float = _extra(
        "from the source to the destination", DIRECT_DISTANCE, _number(0.01, 100)
    )
    relay_position: float | Sequence[float] = _extra(
        "on the line from the source (0) to the destination (1), by relay; sets both distances",
        (),
        _each(_number(0.01, 0.99)),
    )
    best_relay: bool = _extra(
        "only the relay whose weaker hop is strongest sends, at full power; the choice knows "
        "every hop's true SNR in advance, at no cost",
        False,
        as_flag,
    )
    outage_rate: float | None = _extra(
        "bits a symbol: a ber sweep also reports how often the channels cannot carry this",
        None,
        _optional(_number(1e-6, 100)),
    )

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata["check"](field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        if self._moves and self.fading == "fixed":
            raise ValueError("doppler needs rayleigh or rician fading")
        if sum(map(bool, (self.taps != 1, self.path_delays, self.profile, self.responses))) > 1:
            raise ValueError("give only one of taps, path_delays, profile and responses")
        if self.relay_position and (self.first_hop_distance, self.second_hop_distance) != (
            (1,),
            (1,),
        ):
            raise ValueError("give relay_position or the hops' distances, not both")

    @property
    def _moves(self) -> bool:
        return bool(self.doppler or self.doppler_hz)

    @property
    def _files(self) -> list[str]:
        return [
            *([str(self.responses)] if self.responses else []),
            *interferer_files(self.interferers),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The settings, in values that JSON can hold. A gain is text, like "0.6-0.8j".

        Those from `symbol_rate` on are left out unless they are used.
        """
        settings = {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)
            if "extra" not in field.metadata or getattr(self, field.name) != field.default
        }
        for name, value in settings.items():
            if isinstance(value, tuple):
                settings[name] = [
                    str(item).strip("()") if isinstance(item, complex) else item for item in value
                ]
        return settings

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Scenario":
        """The inverse of `to_dict`."""
        known = [field.name for field in dataclasses.fields(cls)]
        return cls(**{known_name("setting", key, known): value for key, value in settings.items()})


def hop_settings(
    scenario: Scenario, net: Network, noise_var: float
) -> tuple[list[Settings], list[Settings]]:
    """Each relay's first hop, with its noise, and its second hop, without.

    Every second hop has the destination's interferers, as `relay_network` takes them.
    """
    if scenario.interference_db and not scenario.interferers:
        raise ValueError("interference_db needs an interferer")
    first = [_link(scenario, net, "first_hop", relay) for relay in range(net.relays)]
    second = [_link(scenario, net, "second_hop", relay) for relay in range(net.relays)]
    for link in first:
        link["noise_var"] = noise_var
    if scenario.ideal_first_hop:
        ideal = {"fading": "fixed", "delay": 0, "cfo": 0, "noise_var": _ERROR_FREE_NOISE}
        first = [dict(ideal) for _ in first]
    for relay, link in enumerate(second):
        link["cfo"] = _value_for(scenario, "cfo", net, relay)
        link["delay"] = _value_for(scenario, "delay", net, relay)
    return first, second


def air_settings(scenario: Scenario, net: Network, noise_var: float) -> Settings:
    """The keywords of `relay_network`, and of a simulated link, that give these channels."""
    first, second = hop_settings(scenario, net, noise_var)
    links = {"first_hop": first, "second_hop": second}
    links |= {"direct_link": direct_settings(scenario, net)}
    return {"fading": "fixed", "noise_var": noise_var} | links


def hops_of(
    scenario: Scenario, net: Network, noise_var: float
) -> tuple[list[_native.ChannelSettings], list[_native.ChannelSettings]]:
    """The same for a simulation, which adds the second hops up: only one has interferers."""
    first, second = hop_settings(scenario, net, noise_var)
    for link in second[1:]:
        del link["interferers"]
    units = units_of(net)
    return (
        [native_settings(units | link) for link in first],
        [native_settings(units | link) for link in second],
    )


def trial_hops(
    scenario: Scenario, net: Network, noise_var: float
) -> tuple[list[_native.ChannelSettings], list[_native.ChannelSettings]]:
    """The same for trials, which model only the relays' burst, and each relay at full power."""
    if net._hears_source:
        raise ValueError(
            "direct and relays = 0 need streams: use a ber sweep without trial settings"
        )
    first, second = hops_of(scenario, net, noise_var)
    for link in second:
        link.gain *= net._relay_amplitude
    return first, second


def direct_settings(scenario: Scenario, net: Network) -> Settings | None:
    """The direct link, without noise, if the destination hears the source.

    It has the first hop's range of carrier offsets, and the destination's interferers unless a
    second hop has them.
    """
    if not net._hears_source:
        return None
    link = _common(scenario, net, "first_hop") | {"distance": scenario.direct_distance}
    if net.relays == 0:
        link["interferers"] = heard_at(
            "destination", scenario.interferers, scenario.interference_db
        )
    return link


def simulation_of(
    scenario: Scenario,
    net: Network,
    noise_var: float,
    receivers: Sequence[_native.ReceiverChoice] = (),
) -> _native.Simulation:
    """The whole network, with `noise_var` at every receiver."""
    hops = hops_of(scenario, net, noise_var)
    setup = _native.Simulation(net._to_native(), *hops, noise_var, list(receivers))
    setup.best_relay = scenario.best_relay
    if (direct := direct_settings(scenario, net)) is not None:
        setup.direct = native_settings(units_of(net) | direct)
    return setup


def refuse_real_air(
    scenario: Scenario, model: str = "an mse sweep", advice: str = "use a ber sweep"
) -> None:
    """For trials that draw their own links."""
    unknown = ("path_delays", "profile", "responses", "doppler_hz", "unit_power", "interferers")
    for name in (*unknown, "best_relay", "outage_rate"):
        if getattr(scenario, name):
            raise ValueError(f"{model} takes no {name}: {advice}")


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
    link = {
        "fading": scenario.fading or FADINGS[0],
        "cfo_range": getattr(net.timing, f"{hop}_cfo") if cfo_range is None else cfo_range,
    }
    link |= {name: getattr(scenario, name) for name in _AS_IN_A_CHANNEL} | _paths(scenario)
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
