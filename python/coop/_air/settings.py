# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel settings by name, as the compiled module's. Their table is lib/channel/table.cc."""

from collections.abc import Mapping
from typing import Any

from .. import _native
from .._support.scalars import as_flag, as_number, as_text, known_name
from .._support.settings import Setting, table_from
from .._support.units import parse_hertz, parse_seconds
from ..network import Network
from .interferers import native_interferers
from .oscillators import OSCILLATOR_TABLE
from .responses import responses_from

Settings = dict[str, Any]

TABLE = table_from(_native.ChannelSettings.table())
SETTINGS = tuple(TABLE)
# What belongs to a node. The rest belongs to a path.
TRANSMITTER = tuple(name for name in TABLE if TABLE[name].tab == "Transmitter")
FRONT_END = tuple(name for name in TABLE if TABLE[name].tab == "Front end" and name != "noise_var")
ANTENNAS = ("antennas", "antenna_correlation")
RECEIVER = ("noise_var", "interferers", *ANTENNAS, *FRONT_END)

# For sweeps. kernel/channel.h says what they mean.
_INTERNAL = ("_blocks_per_draw", "_fading_draws", "_realign_clocks")
_OFF_AT_NONE = [name for name, row in (TABLE | OSCILLATOR_TABLE).items() if row.default is None]
_PARSERS = {"Hz": parse_hertz, "seconds": parse_seconds}
_KINDS = {int: "a whole number", complex: "a number", list: "a list"}


def units_of(net: Network) -> Settings:
    """The settings that follow from the network."""
    timing = net.timing
    band = {"rolloff": net.rolloff}
    if _native.traits_of(net._to_native()).multicarrier:
        band = {"rolloff": 0, "occupancy": net.occupancy}
    return band | {
        "sps": net.sps,
        "cfo_period": timing.cfo_period,
        "block_length": timing.period,
        "burst_length": timing.burst,
    }


def with_noise(settings: Mapping[str, Any]) -> Settings:
    """With noise_var in place of snr_db. None leaves a setting out, unless it is its default."""
    given = {k: value for k, value in settings.items() if value is not None or k in _OFF_AT_NONE}
    if "snr_db" in given:
        if "noise_var" in given:
            raise ValueError("give snr_db or noise_var, not both")
        snr_db = given.pop("snr_db")
        if snr_db != float("inf") and not as_number("snr_db", snr_db) >= -200:
            raise ValueError(f"snr_db must be at least -200, not {snr_db}")
        given["noise_var"] = 10 ** (-snr_db / 10)
    return given


def from_text(row: Setting, value: Any) -> Any:
    """Text such as 250k or 200us as a number, if the setting is in Hz or seconds."""
    if not isinstance(value, str) or row.unit not in _PARSERS:
        return value
    try:
        return _PARSERS[row.unit](value)
    except ValueError as error:
        raise ValueError(f"{row.name}: {error}") from None


def native_settings(settings: Mapping[str, Any]) -> _native.ChannelSettings:
    """Reads the files that they name. The kernel checks the ranges."""
    native = _native.ChannelSettings()
    if settings.get("profile"):
        native.fading = "rayleigh"
    native.blocks_per_draw = settings.get("_blocks_per_draw", 1)
    native.realign_clocks = settings.get("_realign_clocks", False)
    if "_fading_draws" in settings:
        native.set_fading_draws(settings["_fading_draws"])
    for name, value in settings.items():
        if name in _INTERNAL:
            continue
        known_name("channel setting", name, [*SETTINGS, "snr_db"])
        if name not in ("responses", "interferers"):
            _set(native, TABLE[name], value)
    responses, stated_rate = responses_from(settings.get("responses", ()))
    native.responses = responses  # type: ignore[assignment]  # pybind11 takes arrays for lists
    native.response_rate = native.response_rate or stated_rate
    native.interferers = native_interferers(settings.get("interferers", ()), native)
    native._keep_seed = "seed" in settings
    return native


def unused_in(native: _native.ChannelSettings) -> dict[str, str]:
    """By name, a warning for each changed setting that has no effect."""
    return {text.split()[0]: text for text in native.unused(_native.ChannelSettings())}


def _set(native: _native.ChannelSettings, row: Setting, value: Any) -> None:
    name, value = row.name, from_text(row, value)
    if row.kind is str:
        value = as_text(name, value)
    elif row.kind is bool:
        value = as_flag(name, value)
    elif row.kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        setattr(native, name, value)
    except TypeError:
        expected = _KINDS.get(row.kind, "a real number")
        expected = "a list of (delay, gain)" if name == "paths" else expected
        raise ValueError(f"{name} must be {expected}, not {value!r}") from None
