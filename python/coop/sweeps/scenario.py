# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of both hops in a simulation."""

# ruff: noqa: RUF009 (each call in Scenario makes a dataclasses.field with a constant default)

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._air import (
    DIRECT_DISTANCE,
    OSCILLATOR_TABLE,
    TABLE,
    antenna_count,
    as_interferer_text,
    checked_ppm,
    from_text,
    interferer_files,
)
from .._support.fields import with_field_help
from .._support.scalars import as_flag, integer_within, known_name, number_within, one_of
from .._support.settings import Setting
from .algorithms import OwnFunction
from .fading_laws import FADINGS, NAKAGAMI_RANGE, Law, OwnLaw, checked_law
from .values import listed

HOPS = ("first_hop", "second_hop", "direct")
LAW_SETTINGS = ("fading", *(f"{hop}_fading" for hop in HOPS))
_ROWS = TABLE | OSCILLATOR_TABLE

Check = Callable[[str, Any], Any]
Fading = str | Callable[..., Any] | Mapping[str, Callable[..., Any]] | None


def _number(low: float, high: float) -> Check:
    return lambda name, value: number_within(name, value, low, high)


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


def _complex(low: float, high: float) -> Check:
    def check(name: str, value: Any) -> complex:
        if isinstance(value, str):
            try:
                value = complex(value)
            except ValueError:
                raise ValueError(f"{name} must be a number like 0.6-0.8j, not {value!r}") from None
        if not isinstance(value, numbers.Complex) or not low <= abs(complex(value)) <= high:
            raise ValueError(
                f"{name} must be a number of magnitude {low:g} to {high:g}, not {value!r}"
            )
        return complex(value)

    return check


def _check_of(row: Setting) -> Check:
    if row.choices:
        return lambda name, value: one_of(name, value, row.choices)
    if row.range is None:
        return as_flag
    low, high = row.range
    if row.kind is int:
        return lambda name, value: int(_whole(name, number_within(name, value, low, high)))
    if row.kind is complex:
        return _complex(low, high)
    return lambda name, value: number_within(name, from_text(row, value), low, high)


def _whole(name: str, value: float) -> float:
    if not value.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return value


def _setting(summary: str, default: Any, check: Check) -> Any:
    return dataclasses.field(default=default, metadata={"help": summary, "check": check})


def _extra(summary: str, default: Any, check: Check) -> Any:
    """A setting that is stored only when it is used, so that older releases read the rest."""
    metadata = {"help": summary, "check": check, "extra": True}
    return dataclasses.field(default=default, metadata=metadata)


def _row(name: str, check: Check | None = None, **changes: Any) -> Any:
    """A setting that a channel has too. It reaches every link, or every node that it suits."""
    row = dataclasses.replace(_ROWS[name], **changes)
    check = check or _check_of(row)
    metadata = {"help": row.summary, "check": _optional(check) if row.default is None else check}
    metadata |= {"row": row} | ({} if row.always_stored else {"extra": True})
    return dataclasses.field(default=row.default, metadata=metadata)


@with_field_help
@dataclasses.dataclass(frozen=True, kw_only=True)
class Scenario:
    """The channels that a sweep draws afresh for each frame. Frozen and validated.

    Gains, distances, `cfo` and `delay` take one value for all relays, or a list of which K
    relays use the first K. Units are those of Network. Every node has the transmitter's faults
    (tx_), and the destination has the front end's.

    A fading law may also be a function f(rng, shape) of a numpy.random.Generator and the shape
    (frames, antennas, paths). It returns complex gains of that shape, of unit mean power.
    """

    fading: Fading = _setting(
        "the distribution of every hop's gain (default: rayleigh; fixed for the "
        "estimation error of a single-carrier scheme)",
        None,
        _optional(checked_law),
    )
    k_factor: float = _row("k_factor", always_stored=True)
    first_hop_gain: complex | Sequence[complex] = _setting(
        "complex gain that multiplies the fading, by relay", 1.0, _by_relay(_complex(1e-6, 1e6))
    )
    second_hop_gain: complex | Sequence[complex] = _setting(
        "the same for the second hop", 1.0, _by_relay(_complex(1e-6, 1e6))
    )
    first_hop_distance: float | Sequence[float] = _setting(
        "distance from the source, by relay; the SNR holds at distance 1",
        1.0,
        _by_relay(_number(0.01, 100)),
    )
    second_hop_distance: float | Sequence[float] = _setting(
        "distance to the destination, by relay", 1.0, _by_relay(_number(0.01, 100))
    )
    path_loss_exponent: float = _row("path_loss_exponent", always_stored=True)
    first_hop_cfo_range: float | None = _setting(
        "carrier offsets are uniform within plus or minus this (default: as in the scheme's paper)",
        None,
        _optional(_number(0, 8)),
    )
    second_hop_cfo_range: float | None = _setting(
        "the same for the second hop", None, _optional(_number(0, 8))
    )
    delay_range: float = _row("delay_range", default=0.5, range=(0, 64), always_stored=True)
    cfo: float | Sequence[float] = _setting(
        "centre of the second hop's carrier offsets, by relay", 0.0, _by_relay(_number(-8, 8))
    )
    delay: float | Sequence[float] = _setting(
        "centre of the second hop's delays, by relay", 0.0, _by_relay(_number(-64, 64))
    )
    phase_noise: float = _row("phase_noise", always_stored=True)
    doppler: float = _row("doppler", range=(0, 0.1), always_stored=True)
    taps: int = _setting(
        "paths on each link, a sample apart, of unit total power",
        1,
        lambda name, value: integer_within(name, value, 1, 256),
    )
    tap_decay_db: float = _setting(
        "how much weaker each path is than the one before", 0.0, _number(0, 100)
    )
    ideal_first_hop: bool = _setting("the relays hear the source without error", False, as_flag)
    symbol_rate: float | None = _row("symbol_rate", default=None, range=(1, 1e12))
    path_delays: float | Sequence[float] = _extra(
        "paths on each link at these delays, in symbols, of unit total power",
        (),
        _each(_number(-128, 128)),
    )
    path_powers_db: float | Sequence[float] = _extra(
        "the relative powers of those paths (default: equal)", (), _each(_number(-100, 100))
    )
    profile: str | None = _row("profile", default=None)
    delay_spread: float | None = _row("delay_spread", default=None)
    doppler_hz: float | None = _row("doppler_hz", default=None)
    responses: str | os.PathLike[str] | None = _row("responses", _file, default=None)
    response_rate: float | None = _row("response_rate", default=None, range=(1, 1e12))
    unit_power: bool = _row("unit_power")
    interferers: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = _extra(
        "tone, noise, jammer, impulses or recording, with settings, as "
        "tone:level_db=-10:frequency=0.2:at=destination",
        (),
        _interferers,
    )
    interference_db: float = _extra("added to every interferer's level", 0.0, _number(-100, 100))
    direct_distance: float = _extra(
        "distance from the source to the destination", DIRECT_DISTANCE, _number(0.01, 100)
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
        "a ber sweep also reports how often the channels cannot carry this many bits a symbol",
        None,
        _optional(_number(1e-6, 100)),
    )
    ppm: float | Sequence[float] | None = _row("ppm", checked_ppm)
    carrier_frequency: float | None = _row("carrier_frequency")
    clock_ppm: float = _row("clock_ppm")
    tx_late: float = _row("tx_late")
    tx_ramp: float = _row("tx_ramp")
    tx_settling_hz: float = _row("tx_settling_hz")
    tx_settling_time: float = _row("tx_settling_time")
    tx_leak_db: float | None = _row("tx_leak_db")
    tx_backoff_db: float | None = _row("tx_backoff_db")
    level_step_db: float = _row("level_step_db")
    level_step_interval: int = _row("level_step_interval")
    iq_gain_db: float = _row("iq_gain_db")
    iq_phase_deg: float = _row("iq_phase_deg")
    dc_offset: complex = _row("dc_offset")
    full_scale: float = _row("full_scale")
    adc_bits: int = _row("adc_bits")
    drop_interval: int = _row("drop_interval")
    drop_length: int = _row("drop_length")
    nakagami_m: float = _extra(
        "the shape m of nakagami fading, where 1 is Rayleigh fading", 2.0, _number(*NAKAGAMI_RANGE)
    )
    first_hop_fading: Fading = _extra(
        "the fading of the first hops alone, such as fixed, rician:k_factor=10, nakagami:m=3 or "
        "your own function (default: fading)",
        None,
        _optional(checked_law),
    )
    second_hop_fading: Fading = _extra(
        "the same for the second hops (default: fading)", None, _optional(checked_law)
    )
    direct_fading: Fading = _extra(
        "the same for the direct link (default: fading)", None, _optional(checked_law)
    )
    source_tx_power: float = _extra(
        "a factor on the power that the source sends; 0 silences it", 1.0, _number(0, 1e6)
    )
    relay_tx_power: float | Sequence[float] = _extra(
        "the same for the relays, by relay", (1.0,), _by_relay(_number(0, 1e6))
    )
    antennas: int = _row("antennas", help="the destination's receive antennas")
    relay_antennas: int = _extra("each relay's receive antennas; 1 to 4", 1, antenna_count)
    antenna_correlation: float = _row("antenna_correlation")
    direction: float = _row("direction")

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata["check"](field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        laws = [self._law(hop) for hop in HOPS]
        given = next((law.name for law in laws if law.is_given), None)
        if self._moves and (given or not self._fades):
            raise ValueError("doppler needs rayleigh or rician fading")
        if given and self.responses:
            raise ValueError(f"measured responses take the place of the fading, so {given} cannot")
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

    def _law(self, hop: str) -> Law:
        spelling: Any = getattr(self, f"{hop}_fading") or self.fading or FADINGS[0]
        return Law.of(spelling, self.k_factor, self.nakagami_m)

    @property
    def _fades(self) -> bool:
        return any(self._law(hop).name != "fixed" for hop in HOPS)

    @property
    def _functions(self) -> list[OwnFunction]:
        laws = (getattr(self, name) for name in LAW_SETTINGS)
        return [law.own for law in laws if isinstance(law, OwnLaw)]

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
        return {name: _for_json(value) for name, value in settings.items()}

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Scenario":
        """The inverse of `to_dict`."""
        known = [field.name for field in dataclasses.fields(cls)]
        return cls(**{known_name("setting", key, known): value for key, value in settings.items()})


def _for_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, OwnLaw):
        return str(value)
    return str(value).strip("()") if isinstance(value, complex) else value


FIELDS = {field.name: field for field in dataclasses.fields(Scenario)}
SCENARIO_ROWS: dict[str, Setting] = {
    name: field.metadata["row"] for name, field in FIELDS.items() if "row" in field.metadata
}
"""Of the fields that a channel has too."""


def changed_in(scenario: Scenario) -> list[str]:
    """The settings that are not at their defaults."""
    default = Scenario()
    return [name for name in FIELDS if getattr(scenario, name) != getattr(default, name)]
