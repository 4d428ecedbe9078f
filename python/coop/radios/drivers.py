# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-uhd and gr-soapy behind one interface. Each object is one direction of one device."""

import abc
import math
from typing import Any

from gnuradio import gr

from .. import _native
from .._support.rehearsal import is_rehearsed
from .._support.units import with_prefix
from ..blocks import Hierarchy
from .addresses import format_args, parse_args
from .virtual import virtual_address

LENGTH_TAG = "packet_len"
_LOCK_SENSOR = "ref_locked"
# A B2xx's 16 USB frames hold only 16 ms at 2 MS/s. A source's samples wait in all the frames for
# sending, so more of those would only add delay.
_USB_FRAMES = {"num_recv_frames": "256", "num_send_frames": "64"}
_B2XX_CLOCK_FOR_TWO, _B2XX_LARGEST_DIVIDER = 30.72e6, 512
_COMMON_START = 0.1  # seconds ahead; several channels start together only at a stated time
_B2XX_PACKET, _SHORTEST_PACKET, _PACKET_TIME = 2040, 32, 0.001  # samples, samples, seconds
Range = tuple[float, float]


def _address(kind: str, args: str, ppm: float) -> str:
    """Every radio is opened by what this returns. `ppm` is its oscillator's tolerance."""
    return virtual_address(f"{kind}:{args}", ppm) if is_rehearsed() else args


def streams(count: int) -> Any:
    """The signature of so many streams of samples."""
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


class Driver(abc.ABC):
    block: Any
    args: str  # open the same device again
    rate_asked: float  # gives the other direction the same rate
    channels = 1  # a receiver has an output for each; a transmitter sends only on the first

    @abc.abstractmethod
    def set_rate_near(self, wanted: float) -> float: ...
    @abc.abstractmethod
    def describe_rates(self) -> str: ...
    @abc.abstractmethod
    def frequencies(self) -> list[Range]: ...
    @abc.abstractmethod
    def gains(self) -> Range: ...
    @abc.abstractmethod
    def set_gain(self, gain: float) -> None: ...
    @abc.abstractmethod
    def antennas(self) -> list[str]: ...
    @abc.abstractmethod
    def set_antenna(self, name: str) -> None: ...
    @abc.abstractmethod
    def clock_sources(self) -> list[str]: ...

    @abc.abstractmethod
    def tune(self, frequency: float, shift: float) -> float:
        """With the oscillator `shift` Hz lower. Returns the centre of the samples."""

    @abc.abstractmethod
    def is_locked(self, source: str) -> bool | None:
        """To that outside clock. None if the device cannot tell."""

    def stream_block(self) -> Any:
        """What a flowgraph connects."""
        return self.block

    def radio_block(self) -> Any:
        """The part of that which counts the radio's samples, and publishes its reports."""
        return self.block

    def sending_channels(self) -> int:
        """How many channels the other direction must stream beside this receiver's."""
        return 1

    def time_bursts(self, receiver: "Driver", gap: float) -> None:  # noqa: B027
        """From now on it takes timed bursts, with at least `gap` seconds between them."""

    def tuner_rate(self) -> float:
        """The width in Hz within which the device itself can shift the signal."""
        return 0

    def converter_rate(self) -> float:
        """Of a converter whose samples the device filters down and gives more bits; else 0."""
        return 0

    def narrow_filter(self, width: float) -> None:  # noqa: B027
        """Sets an analogue filter that does not follow the sample rate to `width` Hz."""

    def default_receive_gain(self) -> float:
        return sum(self.gains()) / 2

    def prepare_for_slots(self) -> None:  # noqa: B027
        """Once, before a stream that will start and stop many times."""

    def before_start(self) -> None:  # noqa: B027
        """Restores what a stop has undone."""


class _PromptSource(Hierarchy):
    """A USRP source that streams once all blocks have started: until then nobody would read."""

    def __init__(self, source: Any, channels: int) -> None:
        from gnuradio import blocks, uhd

        def start() -> None:
            command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
            command.stream_now = channels == 1
            if channels > 1:
                command.time_spec = source.get_time_now() + uhd.time_spec(_COMMON_START)
            source.issue_stream_cmd(command)

        super().__init__("coop_usrp_source", streams(0), streams(channels))
        self.connect(_native.StartHookBlock(start, True), blocks.null_sink(gr.sizeof_gr_complex))
        for channel in range(channels):
            self.connect((source, channel), (self, channel))


class _FirstOfTwo(Hierarchy):
    """A USRP sink whose second channel sends zeros."""

    def __init__(self, sink: Any) -> None:
        from gnuradio import blocks

        super().__init__("coop_usrp_sink", streams(1), streams(0))
        self.connect(self, sink)
        self.connect(self, blocks.multiply_const_cc(0), (sink, 1))


class Uhd(Driver):
    def __init__(
        self, args: str, transmit: bool, timed: bool, ppm: float, channels: int = 1
    ) -> None:
        from gnuradio import uhd

        # Otherwise what is still on time of a late burst leaves, without its training.
        stream = _uhd_stream("underflow_policy=next_burst" if timed else "", channels)
        address = _address("uhd", format_args(_USB_FRAMES | parse_args(args)), ppm)
        self.args, self._transmit, self.channels = args, transmit, channels
        self.block = (
            uhd.usrp_sink(address, stream, LENGTH_TAG if timed else "")
            if transmit
            else uhd.usrp_source(address, stream, False)
        )
        try:
            self.block.get_gain_range(channels - 1)
        except (LookupError, RuntimeError):
            raise ValueError(f"it has fewer than {channels} receive channels") from None
        if transmit:
            self._stream_block = self.block if channels == 1 else _FirstOfTwo(self.block)
        else:
            self._stream_block = _PromptSource(self.block, channels)

    def stream_block(self) -> Any:
        return self._stream_block

    def sending_channels(self) -> int:
        # A B210 cannot stream two channels one way and one the other.
        return self.channels if self._is_b2xx() else 1

    def set_rate_near(self, wanted: float) -> float:
        if self.channels > 1 and self._is_b2xx():
            # Else it would choose its master clock anew as it starts, and reset its filters.
            rate = min(wanted, _B2XX_CLOCK_FOR_TWO)
            divider = 2 ** math.floor(math.log2(_B2XX_CLOCK_FOR_TWO / rate))
            self.block.set_clock_rate(rate * min(divider, _B2XX_LARGEST_DIVIDER))
        # A B2xx moves its master clock to suit the rate, so only trying tells what it has.
        self.block.set_samp_rate(wanted)
        self.rate_asked = float(self.block.get_samp_rate())
        # A packet leaves only when it is full, which at a low rate would eat the turnaround.
        packet = max(_SHORTEST_PACKET, round(_PACKET_TIME * self.rate_asked))
        if not self._transmit and packet < _B2XX_PACKET and self._is_b2xx():
            self.block.set_stream_args(_uhd_stream(f"spp={packet}", self.channels))
        return self.rate_asked

    def _is_b2xx(self) -> bool:
        try:
            return str(self.block.get_usrp_info()["mboard_id"]).startswith("B2")
        except RuntimeError:  # another maker's radio, behind UHD's SoapySDR bridge
            return False

    def describe_rates(self) -> str:
        return f"the nearest is {with_prefix(self.block.get_samp_rate(), 'Hz', 10)}"

    def frequencies(self) -> list[Range]:
        return [(self.block.get_freq_range().start(), self.block.get_freq_range().stop())]

    def tuner_rate(self) -> float:
        return min(self.converter_rate(), self._filter_widths()[1] or math.inf)

    def converter_rate(self) -> float:
        return float(self.block.get_clock_rate())

    def _filter_widths(self) -> Range:
        return self.block.get_bandwidth_range().start(), self.block.get_bandwidth_range().stop()

    def narrow_filter(self, width: float) -> None:
        narrowest, widest = self._filter_widths()
        if narrowest < widest:
            for channel in range(self.channels):
                self.block.set_bandwidth(min(max(width, narrowest), widest), channel)

    def tune(self, frequency: float, shift: float) -> float:
        from gnuradio import uhd

        for channel in range(self.channels):
            self.block.set_center_freq(uhd.tune_request(frequency, -shift), channel)
        return float(self.block.get_center_freq())

    def gains(self) -> Range:
        return self.block.get_gain_range().start(), self.block.get_gain_range().stop()

    def set_gain(self, gain: float) -> None:
        for channel in range(self.channels):
            is_silent = self._transmit and channel > 0
            self.block.set_gain(self.gains()[0] if is_silent else gain, channel)

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas())

    def set_antenna(self, name: str) -> None:
        for channel in range(self.channels):
            self.block.set_antenna(name, channel)

    def clock_sources(self) -> list[str]:
        return list(self.block.get_clock_sources(0))

    def is_locked(self, source: str) -> bool | None:
        sensor = "mimo_locked" if source == "mimo" else _LOCK_SENSOR
        if sensor not in self.block.get_mboard_sensor_names(0):
            return None
        return bool(self.block.get_mboard_sensor(sensor, 0).to_bool())


def _uhd_stream(args: str, channels: int) -> Any:
    from gnuradio import uhd

    return uhd.stream_args(cpu_format="fc32", args=args, channels=list(range(channels)))


class Soapy(Driver):
    _rates_have_steps = True

    def __init__(self, args: str, transmit: bool, ppm: float, channels: int = 1) -> None:
        self.args, self._transmit, self.channels = args, transmit, channels
        self._address = _address("soapy", args, ppm)
        self.block = self._open(self._stream_args())

    def _stream_args(self) -> str:
        return ""

    def _open(self, stream_args: str) -> Any:
        from gnuradio import soapy

        make = soapy.sink if self._transmit else soapy.source
        return make(self._address, "fc32", self.channels, "", stream_args, [""], [""])

    def set_rate_near(self, wanted: float) -> float:
        """The lowest rate that is at least `wanted`, or else the highest."""
        candidates = []
        for rates in self.block.get_sample_rate_range(0):
            low, step = rates.minimum(), rates.step()
            # Drivers cut a rate to whole hertz, which could take it below the lowest.
            rate = math.ceil(max(wanted, low))
            if step and self._rates_have_steps:
                rate = low + max(0, math.ceil((wanted - low) / step)) * step
            candidates.append(min(rate, rates.maximum()))
        self.rate_asked = min((r for r in candidates if r >= wanted), default=max(candidates))
        for channel in range(self.channels):
            self.block.set_sample_rate(channel, self.rate_asked)
        return float(self.block.get_sample_rate(0))

    def _set_filter_to(self, rate: float) -> None:
        """For an analogue filter that does not follow the rate, and starts many times wider."""
        ranges = ends_of(self.block.get_bandwidth_range(0))
        if widths := [max(low, rate) for low, high in ranges if high >= rate]:
            for channel in range(self.channels):
                self.block.set_bandwidth(channel, min(widths))

    def describe_rates(self) -> str:
        return "it has " + describe_ranges(ends_of(self.block.get_sample_rate_range(0)))

    def frequencies(self) -> list[Range]:
        return ends_of(self.block.get_frequency_range(0))

    def tune(self, frequency: float, shift: float) -> float:
        for channel in range(self.channels):
            self.block.set_frequency(channel, frequency - shift)
        return float(self.block.get_frequency(0))

    def gains(self) -> Range:
        return ends_of([self.block.get_gain_range(0)])[0]

    def set_gain(self, gain: float) -> None:
        for channel in range(self.channels):
            if self.block.has_gain_mode(channel):  # an AGC would move within each burst
                self.block.set_gain_mode(channel, False)
            is_silent = self._transmit and channel > 0
            self.block.set_gain(channel, self.gains()[0] if is_silent else gain)

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_antenna(self, name: str) -> None:
        for channel in range(self.channels):
            self.block.set_antenna(channel, name)

    def clock_sources(self) -> list[str]:
        return list(self.block.list_clock_sources())

    def is_locked(self, source: str) -> bool | None:
        if _LOCK_SENSOR not in self.block.list_sensors():
            return None
        return str(self.block.read_sensor(_LOCK_SENSOR)).lower() == "true"


def ends_of(ranges: list[Any]) -> list[Range]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def describe_ranges(ranges: list[Range]) -> str:
    return ", ".join(
        " to ".join(with_prefix(end, "Hz") for end in sorted(set(ends))) for ends in ranges
    )
