# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one direction of a radio, and sets it up or says why it cannot."""

import dataclasses
import math
import time
from typing import Any

from .. import _native
from .._support.rehearsal import is_rehearsed
from .._support.scalars import as_number
from .._support.units import with_prefix
from ..network import Network
from ..recordings import Rates
from .addresses import Address
from .drivers import Driver, Uhd, describe_ranges
from .settings import (
    RadioSettings,
    capture_range,
    require_capture_range,
    require_timestamps,
    require_transmitter,
)
from .soapy_drivers import open_soapy
from .trigger_driver import TriggeredHackRf, require_trigger
from .virtual import bridge_cure

_LEAD = 0.01  # seconds of silence while the transmitter settles
_LOCK_PATIENCE, _LOCK_POLL = 5.0, 0.05  # seconds
_STOPPING, _SMALLEST_BUFFER = 0.004, 1024  # seconds, samples
_TUNING_ERROR = 1e3  # Hz; more than any synthesiser's step

# In units of the network's sample rate: the converter passes the signal within 0.55 of it and
# stops all beyond 0.6. A device is flat within 0.375 of its own rate.
_OVERSAMPLING = 4
_SIGNAL_EDGE, _STOP_EDGE, _DEVICE_EDGE = 0.55, 0.6, 0.375
_FILTER_MARGIN = 1.25  # an analogue filter droops towards its edge


class Device:
    """`block` is the driver's source or sink, and `rates` relates its stream to the network's.

    The signal lies `dc_offset` Hz above the oscillator. `locked` says whether an outside clock
    was seen to lock; it is None without one, or if the device cannot tell. `reports` counts
    the late bursts and underflows of a transmitter that tells them. A receiver's block has an
    output for each antenna. A transmitter that takes timed bursts has its radio's `receiver`.
    """

    def __init__(
        self,
        net: Network,
        settings: RadioSettings,
        *,
        transmit: bool,
        receiver: "Device | None" = None,
    ) -> None:
        if transmit:
            require_transmitter(settings)
        require_capture_range(net, settings)
        self.settings, self._transmits = settings, transmit
        channels = 1 if transmit else settings.antennas
        if receiver:
            channels = receiver._driver.sending_channels()
        self._driver: Driver = _open(net, settings, transmit, receiver is not None, channels)
        network_rate = settings.symbol_rate * net.sps
        try:
            self.locked = self._set_clock_source()
            self.sample_rate = self._set_rate(network_rate)
            # A shift in the device keeps the signal in the middle of its filters, which droop.
            tuner_rate = self._driver.tuner_rate()
            self.dc_offset = _offset(tuner_rate or self.sample_rate, network_rate)
            on_host = 0.0 if tuner_rate else self.dc_offset
            self.rates = Rates(net, self.sample_rate, settings.symbol_rate, on_host)
            self._narrow_filter()
            self._tune(settings.frequency)
            self.set_gain(self.default_gain() if settings.gain is None else settings.gain)
            if settings.antenna:
                antennas = self._driver.antennas()
                self._driver.set_antenna(_choice("the antenna", settings.antenna, antennas))
            if receiver:
                padding = self.rates.outwards(limited=True).burst_padding()
                gap = net.timing.spacing - net.timing.burst - 2 * padding
                self._driver.time_bursts(receiver._driver, gap / network_rate)
        except RuntimeError as error:
            raise ValueError(f"{settings.radio} refuses these settings: {error}") from None
        self.buffers = settings.model.buffers(self.sample_rate)
        self.reports: _native.ReportListener | None = None
        if receiver or (transmit and settings.is_usrp):
            self.reports = _native.ReportListener(self.reporter, net.timing.burst / network_rate)

    @property
    def block(self) -> Any:
        return self._driver.stream_block()

    @property
    def reporter(self) -> Any:
        """The block within `block` that has the port "async_msgs"."""
        return self._driver.radio_block()

    @property
    def queue_seconds(self) -> float:
        """The longest that samples wait between a transmitter's block and its antenna."""
        return self.buffers.tail / self.sample_rate

    @property
    def converter_step(self) -> float:
        """Over full scale, in the band of the samples: filtering down averages the rounding."""
        share = self.sample_rate / (self._driver.converter_rate() or self.sample_rate)
        return 2.0 ** (1 - self.settings.model.bits) * math.sqrt(share)

    def seconds(self) -> float:
        """Of samples that have passed in this run of its flowgraph. Safe from any thread."""
        block = self._driver.radio_block()
        try:
            count: int = block.nitems_read(0) if self._transmits else block.nitems_written(0)
        except RuntimeError:  # it has not run yet
            return 0.0
        return count / self.sample_rate

    def require_gain(self, gain: float) -> None:
        low, high = self._driver.gains()
        if not low <= as_number("gain", gain) <= high:
            direction = "transmit" if self._transmits else "receive"
            raise ValueError(f"the {direction} gain must be {low:g} to {high:g} dB, not {gain:g}")

    def set_gain(self, gain: float) -> None:
        """In dB, also while it streams."""
        self.require_gain(gain)
        self._driver.set_gain(gain)
        self.gain = gain

    def set_frequency(self, frequency: float) -> None:
        """Of the signal, in Hz, also while it streams. A refusal leaves it as it was."""
        settings = dataclasses.replace(self.settings, frequency=frequency)
        require_capture_range(self.rates.net, settings)
        try:
            self._tune(frequency)
        except ValueError:
            self._tune(self.settings.frequency)
            raise
        self.settings = settings
        self._narrow_filter()

    def transmitter(self, settings: RadioSettings) -> "Device":
        """The other direction of this very radio, at the same rate; timed, if it can be."""
        if self.settings.antennas > 1:
            require_timestamps(settings, "a node that hears with several antennas")
        same = dataclasses.replace(
            settings,
            radio=f"{'uhd' if settings.is_usrp else 'soapy'}:{self._driver.args}",
            sample_rate=self._driver.rate_asked,
        )
        other = Device(
            self.rates.net, same, transmit=True, receiver=self if same.is_timed else None
        )
        self._narrow_filter()  # a new master clock would have opened it again
        return other

    def prepare_for_slots(self) -> None:
        """May replace `block`."""
        self._driver.prepare_for_slots()
        # A source that is told to stop first fills its buffer, which at a low rate takes long.
        buffered = max(_SMALLEST_BUFFER, round(_STOPPING * self.sample_rate))
        if not self._transmits:
            self.block.set_max_output_buffer(buffered)

    def before_start(self) -> None:
        self._driver.before_start()

    def padded_converter(self, lead: float = _LEAD) -> _native.ConverterBlock:
        """For a continuous stream: `lead` seconds of zeros, and enough after it to flush."""
        return self.rates.outwards(True, round(lead * self.sample_rate), self.buffers.tail)

    def _set_clock_source(self) -> bool | None:
        if not self.settings.clock_source:
            return None
        sources = self._driver.clock_sources()
        source = _choice("the clock source", self.settings.clock_source, sources)
        self._driver.block.set_clock_source(source)
        if not self.settings.has_outside_clock:
            return None
        deadline = time.monotonic() + _LOCK_PATIENCE
        while (locked := self._driver.is_locked(source)) is False:
            if time.monotonic() > deadline:
                raise ValueError(
                    f"the radio has not locked to its {source} clock in {_LOCK_PATIENCE:g} s: "
                    "check the reference and its cable, or use the internal clock"
                )
            time.sleep(_LOCK_POLL)
        return locked

    def _set_rate(self, network_rate: float) -> float:
        stated = self.settings.sample_rate
        lowest, highest = self.settings.model.advised_rates
        wanted = min(max(_OVERSAMPLING * network_rate, lowest), max(highest, network_rate))
        rate = self._driver.set_rate_near(stated or wanted)
        # A driver may report a rate cut to whole hertz.
        if stated and not math.isclose(rate, stated, rel_tol=1e-6, abs_tol=1):
            raise ValueError(
                f"the radio has no sample rate of {with_prefix(stated, 'Hz', 10)}: "
                + self._driver.describe_rates()
            )
        return rate

    def _narrow_filter(self) -> None:
        apart, _ = capture_range(self.rates.net, self.settings)
        edge = self.dc_offset + _STOP_EDGE * (self.rates.network_rate or 0) + apart
        self._driver.narrow_filter(2 * _FILTER_MARGIN * edge)

    def _tune(self, frequency: float) -> None:
        offset = self.rates.offset
        ranges = [(low + offset, high) for low, high in self._driver.frequencies()]
        wanted = with_prefix(frequency, "Hz")
        if not any(low <= frequency <= high for low, high in ranges):
            raise ValueError(f"the frequency must be {describe_ranges(ranges)}, not {wanted}")
        reached = self._driver.tune(frequency, self.dc_offset) + offset
        if abs(reached - frequency) > _TUNING_ERROR:
            raise ValueError(
                f"the radio cannot reach {wanted}, although its driver offers that: it is at "
                + with_prefix(reached - offset, "Hz")
            )

    def default_gain(self) -> float:
        return self._driver.gains()[0] if self._transmits else self._driver.default_receive_gain()


def _open(
    net: Network, settings: RadioSettings, transmit: bool, timed: bool, channels: int
) -> Driver:
    if settings.trigger:
        require_trigger(net, settings)
    address = Address(settings.radio)
    # Radios on one outside clock do not differ at all.
    ppm = 0.0 if settings.has_outside_clock else settings.tolerance_ppm
    try:
        if settings.trigger:
            return TriggeredHackRf(net, settings, transmit, ppm)
        if address.is_uhd:
            return Uhd(address.args, transmit, timed, ppm, channels)
        return open_soapy(address, transmit, ppm, channels)
    except (ImportError, RuntimeError, ValueError) as error:
        reason = " ".join(str(error).split())
        if not is_rehearsed():
            reason += ". 'gr_coop doctor' checks the drivers"
        elif "No devices found" in reason:
            reason = bridge_cure()
        raise ValueError(f"cannot open {settings.radio}: {reason}") from None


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
