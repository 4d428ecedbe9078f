# SPDX-License-Identifier: GPL-3.0-or-later
"""The SoapySDR drivers that must be handled in a way of their own."""

import weakref
from typing import ClassVar

from .._support.rehearsal import is_rehearsed
from . import models
from .addresses import Address, format_args, parse_args
from .counting_drivers import BladeRf, Lime
from .discovery import find_devices
from .drivers import Soapy

_SERIAL_DIGITS = 32


class HackRf(Soapy):
    LNA, VGA, AMPLIFIER = 40, 62, 14  # the most of each stage, in dB
    DEFAULT_RECEIVE_GAIN = 32  # LNA 16, VGA 16
    _gain = 0.0

    def __init__(self, args: str, transmit: bool, ppm: float) -> None:
        super().__init__(args if is_rehearsed() else _with_whole_serial(args), transmit, ppm)

    def default_receive_gain(self) -> float:
        return self.DEFAULT_RECEIVE_GAIN

    @classmethod
    def receive_stages(cls, gain: float) -> tuple[float, float, float]:
        """The amplifier's, the LNA's and the VGA's part of it."""
        # The driver would turn on the amplifier, which a strong signal destroys, from 52 dB.
        amplifier = cls.AMPLIFIER if gain > cls.LNA + cls.VGA else 0
        lna = min(8 * round((gain - amplifier) / 16), cls.LNA)
        return amplifier, lna, gain - amplifier - lna

    def set_gain(self, gain: float) -> None:
        self._gain = gain
        if self._transmit:
            super().set_gain(gain)
            return
        for stage, part in zip(("AMP", "LNA", "VGA"), self.receive_stages(gain), strict=True):
            self.block.set_gain(0, stage, part)

    def before_start(self) -> None:
        # Both directions share the amplifier's switch, and each stop turns it off.
        self.set_gain(self._gain)


def _with_whole_serial(text: str) -> str:
    """Only by all 32 digits does SoapySDR find a HackRF that is already open."""
    args = parse_args(text)
    end = args.pop("serial", "").lower()
    if len(end) == _SERIAL_DIGITS:
        return format_args(args | {"serial": end})
    attached = [device["serial"] for device in find_devices(args)]
    return format_args(args | {"serial": whole_serial(end, attached)})


def whole_serial(end: str, attached: list[str]) -> str:
    serials = [serial for serial in attached if serial.endswith(end)]
    if not serials:
        others = f"; the free ones are {', '.join(attached)}" if attached else ""
        raise ValueError(f"no such HackRF is attached and free{others}")
    if end and len(serials) > 1:
        raise ValueError(f"the serials {' and '.join(serials)} end alike: give more digits")
    return serials[0]


class Pluto(Soapy):
    _open_ones: ClassVar["weakref.WeakKeyDictionary[Pluto, str]"] = weakref.WeakKeyDictionary()

    def __init__(self, args: str, transmit: bool, ppm: float) -> None:
        # The driver has one connection for a whole process, so the second would be the first.
        identity = Address(f"soapy:{args}").identity
        if set(self._open_ones.values()) - {identity}:
            raise ValueError("its driver cannot open two PlutoSDRs: give each its own process")
        super().__init__(args, transmit, ppm)
        self._open_ones[self] = identity

    def set_rate_near(self, wanted: float) -> float:
        rate = super().set_rate_near(wanted)
        self._set_filter_to(rate)
        return rate


def open_soapy(address: Address, transmit: bool, ppm: float, channels: int = 1) -> Soapy:
    if counting := {models.LIME: Lime, models.BLADERF: BladeRf}.get(address.model):
        return counting(address.args, transmit, ppm, channels)
    drivers = {models.HACKRF: HackRf, models.PLUTO: Pluto}
    return drivers.get(address.model, Soapy)(address.args, transmit, ppm)
