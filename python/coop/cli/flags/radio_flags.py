# SPDX-License-Identifier: GPL-3.0-or-later
"""From the flags to a radio's settings."""

import argparse

from ..._support.units import with_prefix
from ...network import Network
from ...radios import DEFAULT_SYMBOL_RATE, Device, RadioSettings, with_radio_timing
from .network_flags import network_from

_FOR_RADIOS = (
    "tx_gain",
    "rx_gain",
    "tx_antenna",
    "rx_antenna",
    "clock_source",
    "ppm",
    "delay",
    "antennas",
)


def _refuse_given(args: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(args, name, None) is not None:
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def _has_trigger(args: argparse.Namespace) -> bool:
    return bool(getattr(args, "trigger", False))


def uses_radio(args: argparse.Namespace, recording: str | None, role: str) -> bool:
    """Refuses flags that would have no effect. `role` names the recording in messages."""
    if (args.radio is None) == (recording is None):
        raise ValueError(f"give either {role} or --radio")
    if args.radio is None:
        _refuse_given(args, ("frequency", *_FOR_RADIOS), "needs --radio")
        if _has_trigger(args):
            raise ValueError("--trigger needs --radio")
    else:
        _refuse_given(args, ("format", "offset"), "is for recordings, not for --radio")
    return args.radio is not None


def radio_network(args: argparse.Namespace) -> Network:
    symbol_rate = args.symbol_rate or DEFAULT_SYMBOL_RATE
    may_pipeline = args.pipelined is not False
    return with_radio_timing(network_from(args), symbol_rate, may_pipeline, _has_trigger(args))


def radio_settings(args: argparse.Namespace, direction: str) -> RadioSettings:
    if args.frequency is None:
        raise ValueError("--radio needs --frequency: choose one that you may use")
    antennas = getattr(args, "antennas", None) if direction == "rx" else None
    return RadioSettings(
        args.radio,
        args.frequency,
        args.symbol_rate or DEFAULT_SYMBOL_RATE,
        args.sample_rate,
        getattr(args, f"{direction}_gain"),
        getattr(args, f"{direction}_antenna"),
        args.clock_source,
        args.ppm,
        antennas=1 if antennas is None else antennas,
        # A destination has no wire, and takes only the timing.
        trigger=_has_trigger(args) and hasattr(args, "tx_gain"),
    )


def describe_radio(device: Device, frequency: float) -> str:
    rates, net = device.rates, device.rates.net
    beside = f"{with_prefix(device.dc_offset, 'Hz')} beside" if device.dc_offset else "on"
    frames = f"{net.frames_per_turn} frames" if net.frames_per_turn > 1 else "a frame"
    return (
        f"Radio at {with_prefix(frequency, 'Hz', 10)}, {beside} its DC spike; "
        f"{with_prefix(device.sample_rate, 'S/s')}; {frames} every "
        f"{with_prefix(net.timing.period / (rates.network_rate or 1), 's', 3)}"
    )
