# SPDX-License-Identifier: GPL-3.0-or-later
"""The SoapySDR radios that count their samples, and so can send at a stated time.

gr-soapy sets them up, and sends a source's continuous stream. Our own blocks receive, and send
timed bursts; lib/radio/soapy says why. A build without those leaves all to gr-soapy.
"""

import abc
import functools
import importlib
from typing import TYPE_CHECKING, Any

from . import models
from .drivers import Driver, Soapy

if TYPE_CHECKING:
    from ._soapy_streams import Receiving, Sending

_USB_TRANSFER = 0.001  # seconds from a write to the radio; an assumption


@functools.cache
def own_streams() -> Any:
    """The compiled module, or None if it was built without SoapySDR's headers."""
    try:
        return importlib.import_module("._soapy_streams", __package__)
    except ImportError:
        return None


class _Counting(Soapy):
    _own_block: Any = None

    @abc.abstractmethod
    def _receiving(self) -> "Receiving": ...
    @abc.abstractmethod
    def _sending(self, gap: float) -> "Sending": ...

    @property
    def _rate(self) -> float:
        return float(self.block.get_sample_rate(0))

    def set_rate_near(self, wanted: float) -> float:
        rate = super().set_rate_near(wanted)
        if not self._transmit and own_streams():
            self._streams = own_streams().Streams(self._address, self._receiving())
            self._own_block = own_streams().SourceBlock(self._streams, rate)
        return rate

    def stream_block(self) -> Any:
        return self.block if self._own_block is None else self._own_block

    def radio_block(self) -> Any:
        return self.stream_block()

    def time_bursts(self, receiver: Driver, gap: float) -> None:
        assert isinstance(receiver, _Counting)
        self._own_block = own_streams().SinkBlock(
            receiver._streams, receiver._rate, self._sending(gap)
        )


class Lime(_Counting):
    _SINGLE_PACKETS_BELOW = 4e6  # S/s; above, the driver's batches take under a millisecond

    def _stream_args(self) -> str:
        return f"bufferLength={models.LIME_FIFO}" if self._transmit else ""

    def _latency_args(self) -> str:
        return "latency=0" if self._rate < self._SINGLE_PACKETS_BELOW else ""

    def sending_channels(self) -> int:
        # The second channel's samples would be whatever is in the host's memory.
        return self.channels

    def _receiving(self) -> "Receiving":
        packet = models.LIME_PACKET // self.channels
        made: Receiving = own_streams().Receiving(
            self.channels, self._latency_args(), self.rate_asked, read_size=packet, stale=0
        )
        return made

    def _sending(self, gap: float) -> "Sending":
        # The driver's time is the start of the last packet that it has received.
        batch = models.LIME_PACKET if self._latency_args() else models.lime_transfer(self._rate)
        margin = _USB_TRANSFER + (batch + models.LIME_PACKET) / self._rate
        arguments = f"{self._stream_args()},{self._latency_args()}".rstrip(",")
        made: Sending = own_streams().Sending(self.channels, arguments, margin, shared_buffer=0)
        return made

    def prepare_for_slots(self) -> None:
        # Each start would calibrate. Let one do so now; a second block shares the device.
        self.block.start()
        self.block.stop()
        self.block = self._open(f"skipCal=true,{self._stream_args()}".rstrip(","))


class BladeRf(_Counting):
    _rates_have_steps = False  # those that the driver states are only suggestions
    _BUFFER = 2048  # samples; the least that all firmware takes
    # Two channels have no timestamps by default, and both directions must agree.
    _ARGUMENTS = f"meta=meta,buflen={_BUFFER},buffers=256,transfers=32"

    def set_rate_near(self, wanted: float) -> float:
        rate = super().set_rate_near(wanted)
        self._set_filter_to(rate)
        return rate

    def _receiving(self) -> "Receiving":
        made: Receiving = own_streams().Receiving(
            self.channels,
            self._ARGUMENTS,
            self._rate,
            read_size=self._BUFFER // 2 // self.channels,
            stale=models.BLADERF_MEMORY // self.channels,
        )
        return made

    def _sending(self, gap: float) -> "Sending":
        shared = self._BUFFER if gap * self._rate <= self._BUFFER else 0
        made: Sending = own_streams().Sending(1, self._ARGUMENTS, _USB_TRANSFER, shared)
        return made
