# SPDX-License-Identifier: GPL-3.0-or-later
"""doctor's check of one radio: what is measured, what it means, and the cure."""

import argparse
import dataclasses
import json
import math
import statistics
import threading
from collections.abc import Iterator
from typing import Any

from ..._install.finding import Finding
from ..._support.rehearsal import is_rehearsed
from ..._support.units import with_prefix
from ...network import Network
from ...radios import (
    WIRING,
    Device,
    Heard,
    RadioSettings,
    capture_range,
    guard_time,
    hears_an_edge,
    listen,
    port_of,
    timed_latency,
    turning_times,
    with_radio_timing,
)
from ..flags.radio_flags import radio_settings

_PATIENCE = 60  # seconds for one flowgraph
_LOUDEST_FLOOR = 0.03  # of full scale: a signal 25 dB stronger just fits
_FEWEST_STEPS = 0.5  # of the converter that the noise should span
_LISTED_SPURS = 3
_HOST_RESERVE, _RELAY_WORK = 2, 0.002  # a factor, and seconds


def print_findings(flags: dict[str, Any], marker: str) -> None:
    """Each as JSON after `marker`, because the drivers write to standard output too."""
    for finding in _findings(argparse.Namespace(**flags)):
        print(f"\n{marker}{json.dumps(dataclasses.asdict(finding))}", flush=True)


def _findings(args: argparse.Namespace) -> Iterator[Finding]:
    try:
        net = Network.load(args.network) if args.network else Network()
        settings = radio_settings(args, "rx")
        if args.trigger:
            net = with_radio_timing(net, settings.symbol_rate, False, trigger=True)
        receiver = Device(net, settings, transmit=False)
        rate = with_prefix(receiver.sample_rate, "S/s")
        name = f"{args.radio} (rehearsed)" if is_rehearsed() else args.radio
        yield Finding("radio", "ok", f"{name}: {rate}, receive gain {receiver.gain:g} dB")
        yield _clock(receiver)
        heard = listen(receiver, _run)
        yield _level(receiver, heard)
        yield _spurs(receiver, heard)
        if heard.overflows:
            detail = f"samples were lost {heard.overflows} times"
            yield Finding("overflows", "warning", detail, "a lower --sample-rate, a faster link")
        if args.trigger:
            yield from _trigger(receiver, None if args.trigger is True else args.trigger)
        elif args.transmit:
            yield from _turnaround(receiver, radio_settings(args, "tx"))
    except (OSError, RuntimeError, ValueError) as error:
        yield Finding(
            "radio", "fault", str(error).removesuffix(". 'gr_coop doctor' checks the drivers")
        )


def _run(graph: Any) -> None:
    """Ends a flowgraph whose radio has fallen silent."""
    watchdog = threading.Timer(_PATIENCE, graph.stop)
    watchdog.start()
    try:
        graph.run()
        if not watchdog.is_alive():
            raise RuntimeError("the radio has stopped streaming")
    finally:
        watchdog.cancel()


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf


def _clock(device: Device) -> Finding:
    settings = device.settings
    apart, captured = capture_range(device.rates.net, settings)
    offsets = (
        f"at ±{settings.tolerance_ppm:g} ppm two radios differ by up to "
        f"{with_prefix(apart, 'Hz', 3)}, of ±{with_prefix(captured, 'Hz', 3)} captured"
    )
    if not settings.has_outside_clock:
        return Finding("clock", "ok", f"internal; {offsets}")
    if device.locked:
        return Finding("clock", "ok", f"locked to {settings.clock_source}; {offsets}")
    detail = f"the driver cannot tell whether it has locked to {settings.clock_source}; {offsets}"
    return Finding("clock", "warning", detail, "give --ppm of the internal clock until you know")


def _level(device: Device, heard: Heard) -> Finding:
    levels = f"{_decibels(heard.rms**2):.1f} dBFS, peaks {_decibels(heard.peak**2):.1f} dBFS"
    lower = f"an --rx-gain below {device.gain:g}, more attenuation, or a quieter frequency"
    if heard.clipped:
        detail = f"{levels}: {100 * heard.clipped:.2g}% of the values are clipped"
        return Finding("level", "warning", detail, lower)
    if heard.rms > _LOUDEST_FLOOR:
        return Finding("level", "warning", f"{levels}: a signal would have little room", lower)
    if heard.rms < _FEWEST_STEPS * device.converter_step:
        detail = f"{levels}: the noise is lost in the converter's steps"
        return Finding("level", "warning", detail, f"an --rx-gain above {device.gain:g}")
    return Finding("level", "ok", f"{levels}, nothing clipped")


def _spurs(device: Device, heard: Heard) -> Finding:
    if not heard.spurs:
        return Finding("spurs", "ok", "none in the signal's band")
    listed = ", ".join(
        f"{_decibels(spur.power):+.1f} dB at {spur.offset / 1e3:+.1f} kHz"
        for spur in heard.spurs[:_LISTED_SPURS]
    )
    detail = f"{len(heard.spurs)} in the signal's band; against all its noise, {listed}"
    if sum(spur.power for spur in heard.spurs) < 1:
        return Finding("spurs", "ok", detail)
    at_dc = not device.dc_offset and abs(heard.spurs[0].offset) < device.settings.symbol_rate / 100
    cure = "a higher --sample-rate, to tune beside the DC spike" if at_dc else "another --frequency"
    return Finding("spurs", "warning", detail, cure)


def _trigger(relay: Device, source: str | None) -> Iterator[Finding]:
    yield Finding("firmware", "ok", port_of(relay).firmware())
    origin = source or "the source"
    if hears_an_edge(relay, source):
        yield Finding("trigger wire", "ok", f"an edge came from {origin}")
    else:
        yield Finding("trigger wire", "fault", f"no edge came from {origin}", WIRING)


def _turnaround(receiver: Device, settings: RadioSettings) -> Iterator[Finding]:
    if not settings.model.transmits:
        yield Finding(
            "host latency", "ok", f"not measured: the {settings.model.name} only receives"
        )
        return
    transmitter = receiver.transmitter(settings)
    net = dataclasses.replace(receiver.rates.net, turnaround=0, pipelined=False, slot_guard=0)
    if settings.is_timed:
        latency = timed_latency(receiver, transmitter, _run)
        yield Finding("host latency", "ok", f"at most {with_prefix(latency, 's', 3)}")
        seconds = _HOST_RESERVE * latency + _RELAY_WORK
        symbols = net.timing.turnaround // net.sps + math.ceil(seconds * settings.symbol_rate)
        flags = f"--turnaround {symbols} --pipelined"
    else:
        times = turning_times(receiver, transmitter, _run)
        usual, longest = (math.ceil(1e3 * t) for t in (statistics.median(times), max(times)))
        detail = (
            f"turns round in {usual} ms, at most {longest} ms: give its relay --delay {usual}ms"
        )
        yield Finding("host latency", "ok", detail)
        seconds = guard_time(receiver, longest / 1e3)
        flags = f"--access slotted --slot-guard {math.ceil(seconds * settings.symbol_rate)}"
    detail = f"as a relay it needs {with_prefix(seconds, 's', 3)}: give every node at least {flags}"
    yield Finding("turnaround", "ok", detail)
