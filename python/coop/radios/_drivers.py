# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-uhd and gr-soapy behind one interface. Each object is one direction of one device."""

import math
from typing import Any

from .._units import with_prefix

LENGTH_TAG = "packet_len"
Range = tuple[float, float]


class Uhd:
    def __init__(self, args: str, transmit: bool, timed: bool) -> None:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        self.block: Any = (
            uhd.usrp_sink(args, stream, LENGTH_TAG if timed else "")
            if transmit
            else uhd.usrp_source(args, stream)
        )

    def set_rate_near(self, wanted: float) -> float:
        # A B2xx moves its master clock to suit the rate, so only trying tells what it has.
        self.block.set_samp_rate(wanted)
        return float(self.block.get_samp_rate())

    def describe_rates(self) -> str:
        return f"the nearest is {with_prefix(self.block.get_samp_rate(), 'Hz', 10)}"

    def frequencies(self) -> list[Range]:
        return [(self.block.get_freq_range().start(), self.block.get_freq_range().stop())]

    def tune(self, frequency: float) -> None:
        self.block.set_center_freq(frequency)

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


class Soapy:
    def __init__(self, args: str, transmit: bool) -> None:
        from gnuradio import soapy

        make = soapy.sink if transmit else soapy.source
        self.block: Any = make(args, "fc32", 1, "", "", [""], [""])

    def set_rate_near(self, wanted: float) -> float:
        """The lowest rate that is at least `wanted`, or else the highest."""
        candidates = []
        for rates in self.block.get_sample_rate_range(0):
            low, step = rates.minimum(), rates.step()
            rate = low + math.ceil((wanted - low) / step) * step if step else wanted
            candidates.append(min(max(rate, low), rates.maximum()))
        chosen = min((rate for rate in candidates if rate >= wanted), default=max(candidates))
        self.block.set_sample_rate(0, chosen)
        return float(self.block.get_sample_rate(0))

    def describe_rates(self) -> str:
        return "it has " + describe_ranges(_ranges(self.block.get_sample_rate_range(0)))

    def frequencies(self) -> list[Range]:
        return _ranges(self.block.get_frequency_range(0))

    def tune(self, frequency: float) -> None:
        self.block.set_frequency(0, frequency)

    def gains(self) -> Range:
        return _ranges([self.block.get_gain_range(0)])[0]

    def set_gain(self, gain: float) -> None:
        self.block.set_gain(0, gain)

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    def clock_sources(self) -> list[str]:
        return list(self.block.list_clock_sources())


def _ranges(ranges: list[Any]) -> list[Range]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def describe_ranges(ranges: list[Range]) -> str:
    return ", ".join(
        " to ".join(with_prefix(end, "Hz") for end in sorted(set(ends))) for ends in ranges
    )
