# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one direction of a radio, and sets it up or says why it cannot."""

import math

from .. import _native
from .._scalars import as_number
from .._units import with_prefix
from ..network import Network
from ..recordings._rates import Rates
from ._drivers import Soapy, Uhd, describe_ranges
from ._settings import RadioSettings, require_capture_range

HACKRF_BUFFER = 131072  # samples; it moves no less at a time
# Its driver queues 15 buffers and USB 4 more, and throws them away at a stop.
_HACKRF_TAIL = 20 * HACKRF_BUFFER
_HACKRF_LOWEST_ADVISED_RATE = 8e6
_LEAD = 0.01  # seconds of silence while the transmitter settles
_TAIL = 0.1

# In units of the network's sample rate: the converter passes the signal within 0.55 of it and
# stops all beyond 0.6. A device is flat within 0.375 of its own rate.
_OVERSAMPLING = 4
_SIGNAL_EDGE, _STOP_EDGE, _DEVICE_EDGE = 0.55, 0.6, 0.375


class Device:
    """`block` is the driver's source or sink, and `rates` relates its stream to the network's."""

    def __init__(
        self, net: Network, settings: RadioSettings, *, transmit: bool, timed: bool = False
    ) -> None:
        require_capture_range(net, settings)
        self._settings = settings
        self._driver = _open(settings, transmit, timed)
        self.block = self._driver.block
        try:
            self._set_clock_source()
            self.sample_rate = self._set_rate(settings.symbol_rate * net.sps)
            offset = _offset(self.sample_rate, settings.symbol_rate * net.sps)
            self.rates = Rates(net, self.sample_rate, settings.symbol_rate, offset)
            self._tune(offset)
            self._set_gain(transmit)
            if settings.antenna:
                antennas = self._driver.antennas()
                self._driver.set_antenna(_choice("the antenna", settings.antenna, antennas))
        except RuntimeError as error:
            raise ValueError(f"{settings.radio} refuses these settings: {error}") from None

    def padded_converter(self, lead: float = _LEAD) -> _native.ConverterBlock:
        """For a continuous stream: `lead` seconds of zeros, and enough after it to flush."""
        tail = _HACKRF_TAIL if self._settings.is_hackrf else round(_TAIL * self.sample_rate)
        return self.rates.outwards(True, round(lead * self.sample_rate), tail)

    def _set_clock_source(self) -> None:
        if wanted := self._settings.clock_source:
            sources = self._driver.clock_sources()
            self.block.set_clock_source(_choice("the clock source", wanted, sources))

    def _set_rate(self, network_rate: float) -> float:
        stated = self._settings.sample_rate
        advised = _HACKRF_LOWEST_ADVISED_RATE if self._settings.is_hackrf else 0
        rate = self._driver.set_rate_near(stated or max(_OVERSAMPLING * network_rate, advised))
        if stated and not math.isclose(rate, stated, rel_tol=1e-6):
            raise ValueError(
                f"the radio has no sample rate of {with_prefix(stated, 'Hz', 10)}: "
                + self._driver.describe_rates()
            )
        return rate

    def _tune(self, offset: float) -> None:
        frequency, ranges = self._settings.frequency, self._driver.frequencies()
        if not any(low + offset <= frequency <= high for low, high in ranges):
            reach = describe_ranges([(low + offset, high) for low, high in ranges])
            raise ValueError(f"the frequency must be {reach}, not {with_prefix(frequency, 'Hz')}")
        self._driver.tune(frequency - offset)

    def _set_gain(self, transmit: bool) -> None:
        low, high = self._driver.gains()
        gain = self._settings.gain
        if gain is None:
            gain = low if transmit else (low + high) / 2
        if not low <= as_number("gain", gain) <= high:
            direction = "transmit" if transmit else "receive"
            raise ValueError(f"the {direction} gain must be {low:g} to {high:g} dB, not {gain:g}")
        self._driver.set_gain(gain)


def _open(settings: RadioSettings, transmit: bool, timed: bool) -> Uhd | Soapy:
    try:
        if settings.is_usrp:
            return Uhd(settings.device_args, transmit, timed)
        return Soapy(settings.device_args, transmit)
    except (ImportError, RuntimeError, ValueError) as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"cannot open {settings.radio}: {reason}. 'gr_coop doctor' checks the drivers"
        ) from None


def _offset(sample_rate: float, network_rate: float) -> float:
    """Where the signal goes so that the DC spike falls outside it; 0 if there is no room."""
    offset = min(network_rate, _DEVICE_EDGE * sample_rate - _SIGNAL_EDGE * network_rate)
    return float(round(offset)) if offset >= _STOP_EDGE * network_rate else 0.0


def _choice(what: str, wanted: str, choices: list[str]) -> str:
    for choice in choices:
        if choice.lower() == wanted.lower():
            return choice
    allowed = f"must be one of {', '.join(choices)}" if choices else "cannot be set on this radio"
    raise ValueError(f"{what} {allowed}, not {wanted!r}")
