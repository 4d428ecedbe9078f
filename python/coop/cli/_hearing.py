# SPDX-License-Identifier: GPL-3.0-or-later
"""What a relay or a destination listens to: a recording or a radio."""

import argparse
from typing import Any

from gnuradio import gr

from ..radios._device import Device
from ..recordings._blocks import RecordingBlock, rates_of
from ..recordings._reader import open_recording
from ._arguments import add_record_flag, duration
from ._network_flags import network_from
from ._radio_flags import describe_radio, radio_network, radio_settings
from ._session import Session
from ._status import Status

_ENDLESS = 1 << 62
_CLIPPED_SHARE = 0.003


def add_hearing_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", metavar="IQ", help="a recording, or - for stdin")
    parser.add_argument(
        "--duration", type=duration, metavar="S", help="stop after this much signal"
    )
    add_record_flag(parser, "what is heard")


class Hearing:
    """Opens the input at once. `connect` gives its stream at the network's rate."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.device: Device | None = None
        self._length: int | None = None
        if args.radio is None:
            self._recording = open_recording(args.input, args.format)
            self.net = network_from(args, self._recording.description.network)
            self.rates = rates_of(
                self.net, self._recording, args.sample_rate, args.symbol_rate, args.offset
            )
            self.frequency = self._recording.description.frequency
            self.paths = [args.input, self._recording.path, self._recording.metadata_path]
            self._length = self._recording.length()
        else:
            self.net = radio_network(args)
            self.device = Device(self.net, radio_settings(args, "rx"), transmit=False)
            self.rates, self.frequency, self.paths = self.device.rates, args.frequency, []
        if self.frequency is not None and self.device is None:
            self.frequency += self.rates.offset
        self.limit = self._limit(args.duration)
        self._converter = self.rates.inwards()
        self._reader: RecordingBlock | None = None
        self._watched = False

    def _limit(self, seconds: float | None) -> int:
        if seconds is None:
            return _ENDLESS
        if self.rates.network_rate is None:
            raise ValueError("--duration needs --symbol-rate or --sample-rate")
        return min(_ENDLESS, round(seconds * self.rates.network_rate))

    @property
    def is_live(self) -> bool:
        return self._length is None

    def connect(self, session: Session, graph: Any) -> Any:
        """A radio may be connected to one flowgraph after another."""
        from gnuradio import blocks

        if self.device is None:
            self._reader = RecordingBlock(self._recording, session.warn, session.fail)
        if not self._watched:
            session.watch(self._status)
            if self.device:
                session.note(describe_radio(self.device, self.frequency or 0))
        self._watched = True
        valve = blocks.head(gr.sizeof_gr_complex, self.limit)
        session.close_input = lambda: valve.set_length(0)
        graph.connect(self.device.block if self.device else self._reader, self._converter, valve)
        return valve

    def _status(self) -> Status:
        if self._reader is None:
            return {"overflows": self._converter.overflows(), "clipped": self._converter.clipped()}
        levels = self._reader.levels
        return {
            "progress": levels.samples / self._length if self._length else None,
            "samples": levels.samples,
            "clipped": levels.clipped if self._is_clipped() else 0,
        }

    def _is_clipped(self) -> bool:
        if self._reader is None:
            return self._converter.clipped() > 0
        levels = self._reader.levels
        # Any recording has a peak, and a frame's training repeats it.
        return levels.clipped > max(16, 2 * _CLIPPED_SHARE * levels.samples)

    def observations(self, found_bursts: bool) -> list[str]:
        """What the samples themselves say about a failure."""
        seen = []
        if self._is_clipped():
            count = self._status()["clipped"]
            seen.append(f"The input is clipping ({count} values at full scale): lower the gain.")
        if self._reader is None:
            return seen
        levels = self._reader.levels
        if levels.not_finite:
            seen.append(f"{levels.not_finite} samples are NaN or infinite: is the --format right?")
        if not levels.peak:
            seen.append(f"The recording is {'all zeros' if levels.samples else 'empty'}.")
        elif not found_bursts:
            seen.append(
                "Its level rises and falls, so there is a signal, but not with this training."
                if levels.is_bursty
                else "Its level is steady, as that of noise is."
            )
            seen.append(self._assumptions())
        return seen

    def _assumptions(self) -> str:
        per_symbol = self.rates.ratio * self.net.sps
        return (
            f"It was read as {self._recording.sample_type.name} pairs, {per_symbol:g} samples a "
            "symbol: see --format, --sample-rate, --symbol-rate and --offset."
        )
