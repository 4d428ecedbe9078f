# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of both hops in a simulation."""

import dataclasses
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._scalars import as_flag, integer_within, known_name, number_within, one_of
from ..network import Network
from ._values import listed

FADINGS = ("rayleigh", "rician", "fixed")
_ERROR_FREE_NOISE = 1e-10  # no noise at all would leave a relay no SNR to estimate

Check = Callable[[str, Any], Any]


def _number(low: float, high: float) -> Check:
    return lambda name, value: number_within(name, value, low, high)


def _optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _by_relay(check: Check) -> Check:
    def check_each(name: str, value: Any) -> tuple[Any, ...]:
        values = tuple(check(name, item) for item in listed(name, value))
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


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scenario:
    """The channels that a sweep draws afresh for each frame. Frozen and validated.

    Gains, distances, `cfo` and `delay` take one value for all relays, or a list of which K
    relays use the first K. Units are those of Network. Each field's `metadata["help"]` says
    what it means.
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

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata["check"](field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        if self.doppler and self.fading == "fixed":
            raise ValueError("doppler needs rayleigh or rician fading")

    def to_dict(self) -> dict[str, Any]:
        """Every setting, in values that JSON can hold. A gain is text, like "0.6-0.8j"."""
        settings = dataclasses.asdict(self)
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


def hops_of(
    scenario: Scenario, net: Network, noise_var: float
) -> tuple[list[_native.ChannelSettings], list[_native.ChannelSettings]]:
    """Each relay's first hop, with its noise, and its second hop, without."""
    first = [_link(scenario, net, "first_hop", relay) for relay in range(net.relays)]
    second = [_link(scenario, net, "second_hop", relay) for relay in range(net.relays)]
    if scenario.ideal_first_hop:
        first = [_native.ChannelSettings() for _ in first]
    for link in first:
        link.noise_var = _ERROR_FREE_NOISE if scenario.ideal_first_hop else noise_var
    for relay, link in enumerate(second):
        link.cfo = _value_for(scenario, "cfo", net, relay)
        link.delay = _value_for(scenario, "delay", net, relay)
    return first, second


def _value_for(scenario: Scenario, name: str, net: Network, relay: int) -> Any:
    values = getattr(scenario, name)
    if 1 < len(values) < net.relays:
        raise ValueError(f"{name} has {len(values)} values, but there are {net.relays} relays")
    return values[relay % len(values)]


def _link(scenario: Scenario, net: Network, hop: str, relay: int) -> _native.ChannelSettings:
    link = _native.ChannelSettings()
    link.fading = scenario.fading or FADINGS[0]
    link.gain = _value_for(scenario, f"{hop}_gain", net, relay)
    link.distance = _value_for(scenario, f"{hop}_distance", net, relay)
    cfo_range = getattr(scenario, f"{hop}_cfo_range")
    link.cfo_range = getattr(net.timing, f"{hop}_cfo") if cfo_range is None else cfo_range
    for name in ("k_factor", "path_loss_exponent", "delay_range", "phase_noise", "doppler"):
        setattr(link, name, getattr(scenario, name))
    powers = 10 ** (-scenario.tap_decay_db / 10 * np.arange(scenario.taps))
    link.taps = np.sqrt(powers / powers.sum()).tolist()
    return link
