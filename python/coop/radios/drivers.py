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
_B2XX_PACKET, _SHORTEST_PACKET, _PACKET_TIME = 2040, 32, 0.001  # samples, samples, seconds
Range = tuple[float, float]


def _address(kind: str, args: str, ppm: float) -> str:
    """Every radio is opened by what this returns. `ppm` is its oscillator's tolerance."""
    return virtual_address(f"{kind}:{args}", ppm) if is_rehearsed() else args


class Driver(abc.ABC):
    block: Any
    args: str  # open the same device again
    rate_asked: float  # gives the other direction the same rate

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

    def __init__(self, source: Any) -> None:
        from gnuradio import blocks, uhd

        ports = gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("coop_usrp_source", *ports)
        command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = True
        starter = _native.StartHookBlock(lambda: source.issue_stream_cmd(command), True)
        self.connect(starter, blocks.null_sink(gr.sizeof_gr_complex))
        self.connect(source, self)


class Uhd(Driver):
    def __init__(self, args: str, transmit: bool, timed: bool, ppm: float) -> None:
        from gnuradio import uhd

        # Otherwise what is still on time of a late burst leaves, without its training.
        stream = _uhd_stream("underflow_policy=next_burst" if timed else "")
        address = _address("uhd", format_args(_USB_FRAMES | parse_args(args)), ppm)
        self.args, self._transmit = args, transmit
        self.block = (
            uhd.usrp_sink(address, stream, LENGTH_TAG if timed else "")
            if transmit
            else uhd.usrp_source(address, stream, False)
        )
        self._stream_block = self.block if transmit else _PromptSource(self.block)

    def stream_block(self) -> Any:
        return self._stream_block

    def set_rate_near(self, wanted: float) -> float:
        # A B2xx moves its master clock to suit the rate, so only trying tells what it has.
        self.block.set_samp_rate(wanted)
        self.rate_asked = float(self.block.get_samp_rate())
        # A packet leaves only when it is full, which at a low rate would eat the turnaround.
        packet = max(_SHORTEST_PACKET, round(_PACKET_TIME * self.rate_asked))
        if not self._transmit and packet < _B2XX_PACKET and self._is_b2xx():
            self.block.set_stream_args(_uhd_stream(f"spp={packet}"))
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
            self.block.set_bandwidth(min(max(width, narrowest), widest))

    def tune(self, frequency: float, shift: float) -> float:
        from gnuradio import uhd

        self.block.set_center_freq(uhd.tune_request(frequency, -shift))
        return float(self.block.get_center_freq())

    def gains(self) -> Range:
        return self.block.get_gain_range().start(), self.block.get_gain_range().stop()

    def set_gain(self, gain: float) -> None:
        self.block.set_gain(gain)

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas())

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name)

    def clock_sources(self) -> list[str]:
        return list(self.block.get_clock_sources(0))

    def is_locked(self, source: str) -> bool | None:
        sensor = "mimo_locked" if source == "mimo" else _LOCK_SENSOR
        if sensor not in self.block.get_mboard_sensor_names(0):
            return None
        return bool(self.block.get_mboard_sensor(sensor, 0).to_bool())


def _uhd_stream(args: str) -> Any:
    from gnuradio import uhd

    return uhd.stream_args(cpu_format="fc32", args=args, channels=[0])


class Soapy(Driver):
    def __init__(self, args: str, transmit: bool, ppm: float) -> None:
        self.args, self._transmit = args, transmit
        self._address = _address("soapy", args, ppm)
        self.block = self._open(self._stream_args())

    def _stream_args(self) -> str:
        return ""

    def _open(self, stream_args: str) -> Any:
        from gnuradio import soapy

        make = soapy.sink if self._transmit else soapy.source
        return make(self._address, "fc32", 1, "", stream_args, [""], [""])

    def set_rate_near(self, wanted: float) -> float:
        """The lowest rate that is at least `wanted`, or else the highest."""
        candidates = []
        for rates in self.block.get_sample_rate_range(0):
            low, step = rates.minimum(), rates.step()
            # Drivers cut a rate to whole hertz, which could take it below the lowest.
            rate = math.ceil(max(wanted, low))
            if step:
                rate = low + max(0, math.ceil((wanted - low) / step)) * step
            candidates.append(min(rate, rates.maximum()))
        self.rate_asked = min((r for r in candidates if r >= wanted), default=max(candidates))
        self.block.set_sample_rate(0, self.rate_asked)
        return float(self.block.get_sample_rate(0))

    def describe_rates(self) -> str:
        return "it has " + describe_ranges(ends_of(self.block.get_sample_rate_range(0)))

    def frequencies(self) -> list[Range]:
        return ends_of(self.block.get_frequency_range(0))

    def tune(self, frequency: float, shift: float) -> float:
        self.block.set_frequency(0, frequency - shift)
        return float(self.block.get_frequency(0))

    def gains(self) -> Range:
        return ends_of([self.block.get_gain_range(0)])[0]

    def set_gain(self, gain: float) -> None:
        if self.block.has_gain_mode(0):  # an AGC would move within each burst
            self.block.set_gain_mode(0, False)
        self.block.set_gain(0, gain)

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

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
