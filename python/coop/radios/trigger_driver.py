# SPDX-License-Identifier: GPL-3.0-or-later
"""A HackRF through libhackrf, which offers the trigger that SoapyHackRF does not."""

import importlib
import weakref
from typing import TYPE_CHECKING, Any, NamedTuple

from .._install import system
from .._support.rehearsal import is_rehearsed
from .._support.units import with_prefix
from ..network import Network
from . import models
from .addresses import Address, format_args, parse_args
from .drivers import Driver, Range
from .settings import RadioSettings
from .soapy_drivers import HackRf, whole_serial
from .virtual import devices, virtual_description

if TYPE_CHECKING:
    from ._hackrf import Port

USUAL_START = 0.03  # seconds that the source's radio takes to stop and start again
_SHORTEST_GUARD = 0.1
_HIGHEST_RATE, _HIGHEST_FREQUENCY = 20e6, 7.25e9
_TRANSMIT_VGA, _AMPLIFIED_FROM = 47, 24  # dB; as SoapyHackRF splits the gain

_open_ports: "weakref.WeakValueDictionary[str, Port]" = weakref.WeakValueDictionary()


def libhackrf() -> Any:
    """The compiled module, or a ValueError with the cure."""
    try:
        return importlib.import_module("._hackrf", __package__)
    except ImportError:
        raise ValueError(
            "this gr-coop was built without libhackrf 2022.09.1 or later, and so cannot use a "
            f"HackRF's trigger. Cure: {system.libhackrf_cure()}"
        ) from None


class TurnTimes(NamedTuple):
    """Seconds from the start of a turn's first burst."""

    heard: float  # its last burst ends
    stop: float  # the source stops its radio, to start it again and so fire the relays

    @classmethod
    def of(cls, net: Network, symbol_rate: float) -> "TurnTimes":
        timing, rate = net.timing, symbol_rate * net.sps
        heard = (timing.frames - 1) * timing.spacing + timing.burst
        return cls(heard / rate, timing.turnaround / rate - libhackrf().LEAD_TIME - USUAL_START)


def require_trigger(net: Network, settings: RadioSettings) -> None:
    """The refusals that need no device."""
    if settings.model is not models.HACKRF:
        raise ValueError(
            f"the trigger is a HackRF's, and this radio is a {settings.model.name}: with it the "
            "source and every relay must be HackRFs"
        )
    libhackrf()
    if net.pipelined:
        raise ValueError(
            "a HackRF cannot listen while it sends: with the trigger, leave out pipelined"
        )
    if net.relays and net.slot_guard < _SHORTEST_GUARD * settings.symbol_rate:
        raise ValueError(
            "the trigger needs time in which the relays turn round: leave out --turnaround and "
            "--slot-guard, or give a --slot-guard of about 250 ms in symbols, at every node"
        )


def open_port(radio: str, ppm: float | None = None) -> tuple["Port", str]:
    """Both directions of a radio get the same port. Also gives the arguments that name it."""
    native, args = libhackrf(), parse_args(Address(radio).args)
    if is_rehearsed():
        stand_in = devices().__file__
        serial = devices().attach_hackrf(virtual_description(radio, ppm))
    else:
        stand_in, serial = "", args.get("serial", "").lower()
        if serial not in _open_ports:
            serial = args["serial"] = whole_serial(serial, native.attached(stand_in))
    port: Port = _open_ports.get(serial) or native.Port(serial, stand_in)
    if not port.has_trigger_firmware():
        raise ValueError(
            f"its firmware {port.firmware()} is too old for the trigger: write 2022.09.1 or "
            "later with hackrf_spiflash"
        )
    _open_ports[serial] = port
    return port, format_args(args)


class TriggeredHackRf(Driver):
    """Its transmitter's block takes a source's stream, and fires the relays after each turn."""

    def __init__(self, net: Network, settings: RadioSettings, transmit: bool, ppm: float) -> None:
        native = libhackrf()
        self.port, self.args = open_port(settings.radio, ppm)
        self._transmit = transmit
        self.block = (native.Sink if transmit else native.Source)(self.port)
        if transmit and net.relays:
            rate, timing = settings.symbol_rate * net.sps, net.timing
            first = (timing.origin - timing.ramp) / rate
            stop = TurnTimes.of(net, settings.symbol_rate).stop
            self.block.stop_every(timing.period / rate, first + stop)

    def set_rate_near(self, wanted: float) -> float:
        """Whole megahertz, which its synthesiser makes with the least jitter."""
        megahertz = -(-max(wanted, libhackrf().LOWEST_RATE) // 1e6)
        self.rate_asked = min(megahertz * 1e6, _HIGHEST_RATE)
        self.port.set_rate(self.rate_asked)
        return self.rate_asked

    def describe_rates(self) -> str:
        lowest, highest = (with_prefix(r, "Hz") for r in (libhackrf().LOWEST_RATE, _HIGHEST_RATE))
        return f"with the trigger it has whole megahertz from {lowest} to {highest}"

    def frequencies(self) -> list[Range]:
        return [(0, _HIGHEST_FREQUENCY)]

    def tune(self, frequency: float, shift: float) -> float:
        self.port.set_frequency(frequency - shift)
        return frequency - shift

    def gains(self) -> Range:
        return 0, (_TRANSMIT_VGA if self._transmit else HackRf.LNA + HackRf.VGA) + HackRf.AMPLIFIER

    def default_receive_gain(self) -> float:
        return HackRf.DEFAULT_RECEIVE_GAIN

    def set_gain(self, gain: float) -> None:
        if self._transmit:
            amplified = gain >= _AMPLIFIED_FROM
            self.port.set_transmit_gains(int(gain) - amplified * HackRf.AMPLIFIER, amplified)
        else:
            amplifier, lna, vga = HackRf.receive_stages(gain)
            self.port.set_receive_gains(int(lna), int(vga), amplifier > 0)

    def antennas(self) -> list[str]:
        return ["TX/RX"]

    def set_antenna(self, name: str) -> None:
        """It has one."""

    def clock_sources(self) -> list[str]:
        return []  # it takes an outside clock whenever there is one

    def is_locked(self, source: str) -> bool | None:
        return None
