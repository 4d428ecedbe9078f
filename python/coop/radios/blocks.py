# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios as blocks."""

from gnuradio import gr

from .. import _native
from .._block_arguments import native_network, relay_index
from .._support.scalars import as_flag, as_number
from ..blocks import Hierarchy
from ..network import Network
from .device import Device
from .drivers import streams
from .settings import DEFAULT_SYMBOL_RATE, RadioSettings


class _RadioBlock(Hierarchy):
    def __init__(self, net: Network, settings: RadioSettings, transmits: bool) -> None:
        from gnuradio import blocks

        ports = [streams(0), streams(settings.antennas)]
        super().__init__(f"coop_{type(self).__name__}", *ports[:: -1 if transmits else 1])
        native_network(net)
        device = self._device = Device(net, settings, transmit=transmits)
        restore = _native.StartHookBlock(device.before_start, False)
        self.connect(restore, blocks.null_sink(gr.sizeof_gr_complex))
        if transmits:
            self.connect(self, device.padded_converter(), device.block)
            return
        for antenna in range(settings.antennas):
            self.connect((device.block, antenna), device.rates.inwards(), (self, antenna))

    def set_gain(self, gain: float | None) -> None:
        """In dB, also while it runs; None is the default. ValueError if it is out of range."""
        self._device.set_gain(self._device.default_gain() if gain is None else gain)

    def set_frequency(self, frequency: float) -> None:
        """In Hz, also while it runs. After a ValueError the radio stays where it was."""
        self._device.set_frequency(frequency)


class radio_source(_RadioBlock):
    """What a radio hears around `frequency` (Hz), at the network's `sps` samples a symbol.

    `radio` is "uhd", "hackrf", "lime", "bladerf", "pluto" or "rtlsdr", each with an optional
    ":ARGS", or "soapy:ARGS". The block picks a `sample_rate` that the device has, and tunes
    beside the DC spike. `gain` (dB) is mid-range by default, and 32 on a HackRF. It has an
    output for each of `antennas` receive channels; `antenna` names the connector of each.
    It raises ValueError for what the device cannot do, and if oscillators within `ppm` could
    differ by more than a receiver captures.
    """

    def __init__(
        self,
        net: Network,
        radio: str,
        frequency: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        sample_rate: float | None = None,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        ppm: float | None = None,
        antennas: int = 1,
    ) -> None:
        stated = radio, frequency, symbol_rate, sample_rate, gain, antenna, clock_source, ppm
        super().__init__(net, RadioSettings(*stated, antennas=antennas), False)


class radio_sink(_RadioBlock):
    """Sends a source's stream at `frequency` (Hz), with the settings of `radio_source`.

    It keeps peaks under full scale, and pads the end so that the last burst leaves the device.
    `gain` (dB) is the lowest by default. The stream must be continuous. With `trigger`, a HackRF
    fires its relays by its trigger wire.
    """

    def __init__(
        self,
        net: Network,
        radio: str,
        frequency: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        sample_rate: float | None = None,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        ppm: float | None = None,
        trigger: bool = False,
    ) -> None:
        stated = radio, frequency, symbol_rate, sample_rate, gain, antenna, clock_source, ppm
        super().__init__(net, RadioSettings(*stated, trigger=as_flag("trigger", trigger)), True)


class timed_bursts(_native.TimedBurstsBlock):
    """Turns relay `index`'s stream into timed bursts for a USRP sink.

    Input 0: the relay's output. Input 1: the USRP source's output, whose "rx_time" tags it
    follows across overflows. Both run at `sample_rate` (Hz), which is `oversampling` times the
    network's. Bursts leave `delay` seconds early, as `gr_coop calibrate` measures it. Message
    in "async_msgs": the sink's, for `late()` and `underflows()`.
    """

    def __init__(
        self,
        net: Network,
        sample_rate: float,
        index: int = 0,
        delay: float = 0.0,
        *,
        oversampling: float = 1.0,
    ) -> None:
        super().__init__(
            native_network(net),
            as_number("sample_rate", sample_rate),
            relay_index(net, index),
            as_number("delay", delay),
            as_number("oversampling", oversampling),
        )
