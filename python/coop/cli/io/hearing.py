# SPDX-License-Identifier: GPL-3.0-or-later
"""What a relay or a destination listens to: a recording or a radio."""

import argparse
import dataclasses
from typing import TYPE_CHECKING, Any

from gnuradio import gr

from ... import _native
from ..._support.units import with_prefix
from ...diagnosis import Excerpt, Misreading
from ...radios import Device
from ...recordings import (
    Description,
    PipeStart,
    RecordingBlock,
    describe_doubt,
    examine,
    open_recording,
    rates_of,
)
from ..flags.common_flags import add_record_flag, duration
from ..flags.network_flags import network_from
from ..flags.radio_flags import describe_radio, radio_network, radio_settings
from ..reports.status import Status
from .session import Session
from .trials import flags_for

if TYPE_CHECKING:
    from ...recordings import Findings, Trial

_ENDLESS = 1 << 62
_FILE_BUFFER = 1 << 16  # samples. Each block's thread wakes about twice for so many.
_CLIPPED_SHARE = 0.003


def add_hearing_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", metavar="IQ", help="a recording, or - for stdin")
    parser.add_argument(
        "--duration",
        type=duration,
        metavar="S",
        help="stop after this much signal (default: at the input's end)",
    )
    parser.add_argument(
        "--swap-iq",
        action=argparse.BooleanOptionalAction,
        help="exchange a recording's I and Q, which undoes an inverted spectrum (default: off)",
    )
    parser.add_argument(
        "--select",
        metavar="NAME",
        help="one of the arrays or recordings in a file of several (default: the only one)",
    )
    parser.add_argument(
        "--channel",
        type=int,
        metavar="N",
        help="one channel of a SigMF recording that has several, from 0 (default: the only one)",
    )
    add_record_flag(parser, "what is heard")


def _is_sample_rate_surer(args: argparse.Namespace, stated: Description) -> bool:
    """Than the symbol rate. What a file states is surer than what was typed."""
    if args.sample_rate is None:
        return stated.sample_rate is not None and stated.symbol_rate is None
    return args.symbol_rate is None and stated.symbol_rate is None


class Hearing:
    """Opens the input at once. `connect` gives its stream at the network's rate."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.device: Device | None = None
        self._length: int | None = None
        if args.radio is None:
            recording = open_recording(args.input, args.format, args.select, args.channel)
            self._recording = dataclasses.replace(recording, swap_iq=bool(args.swap_iq))
            self._trust_sample_rate = _is_sample_rate_surer(args, recording.description)
            self.net = network_from(args, self._recording.description.network)
            self.rates = rates_of(
                self.net, self._recording, args.sample_rate, args.symbol_rate, args.offset
            )
            self.frequency = self._recording.description.frequency
            self.paths = [args.input, self._recording.path, self._recording.metadata_path]
            self._length = self._recording.length()
        elif args.swap_iq or args.select is not None or args.channel is not None:
            raise ValueError("--swap-iq, --select and --channel are for recordings, not --radio")
        else:
            self.net = radio_network(args)
            self.device = Device(self.net, radio_settings(args, "rx"), transmit=False)
            self.rates, self.frequency, self.paths = self.device.rates, args.frequency, []
        if self.frequency is not None and self.device is None:
            self.frequency += self.rates.offset
        self.limit = self._limit(args.duration)
        self._converter = self.rates.inwards()
        self._reader: RecordingBlock | None = None
        self._pipe_start = PipeStart()
        self._watched = False
        self.excerpt = Excerpt(self.net)
        self._excerpt_sink = _native.ChunkSinkBlock("coop_excerpt", self.excerpt.add)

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
            tap = self._pipe_start.add if self.is_live else None
            self._reader = RecordingBlock(self._recording, session.warn, session.fail, tap)
        if not self._watched:
            session.watch(self._status)
            if self.device:
                session.note(describe_radio(self.device, self.frequency or 0))
        self._watched = True
        valve = blocks.head(gr.sizeof_gr_complex, self.limit)
        if self.device is None:
            for block in (self._converter, valve):
                block.set_min_output_buffer(0, _FILE_BUFFER)
        session.close_input = lambda: valve.set_length(0)
        graph.connect(self.device.block if self.device else self._reader, self._converter, valve)
        graph.connect(valve, self._excerpt_sink)
        self.excerpt.position = 0
        return valve

    def position(self) -> int:
        """Samples at the network's rate, counted as the node's offsets are."""
        return self.excerpt.position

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
        assert self._reader is not None
        levels = self._reader.levels
        # Any recording has a peak, and a frame's training repeats it.
        return levels.clipped > max(16, 2 * _CLIPPED_SHARE * levels.samples)

    def clipped_share(self) -> float:
        """Of the values of I and Q."""
        if self._reader is None:
            return self._converter.clipped() / (2 * self.rates.ratio * max(self.excerpt.total, 1))
        return int(self._status()["clipped"]) / (2 * max(self._reader.levels.samples, 1))

    def misreading(self, trial: "Trial") -> Misreading | None:
        """Tries other readings of a recording on a node, which `trial` runs."""
        if self._reader is None:
            return None
        levels = self._reader.levels
        if not levels.peak and not levels.not_finite:
            state = "all zeros" if levels.samples else "empty"
            return Misreading("empty", f"The recording is {state}.")
        findings, how = self._examine(trial, levels.samples), self._how_it_was_read()
        if reading := findings.reading:
            flags = flags_for(reading, self._recording, self.rates)
            works = f"{how} A short part of it does work with these flags added: {flags}"
            if reading.raw_format or reading.swap_iq != self._recording.swap_iq:
                return Misreading("format", works)
            return Misreading(
                "offset" if reading.rates.ratio == self.rates.ratio else "rate", works
            )
        if findings.likelier_format or findings.is_random:
            return Misreading("format", f"{how} {self._doubt(findings.likelier_format)}")
        if levels.not_finite:
            return Misreading("format", f"{how} {levels.not_finite} samples are NaN or infinite.")
        if levels.samples < self.net.timing.burst * self.rates.ratio:
            return Misreading("empty", f"Its {levels.samples} samples are fewer than a burst has.")
        return None

    def _examine(self, trial: "Trial", samples: int) -> "Findings":
        recording = self._recording
        if self.is_live:
            recording = recording.excerpt(bytes(self._pipe_start.raw))
        return examine(
            recording,
            self.rates,
            trial,
            most_bytes=samples * recording.sample_type.size,
            trust_sample_rate=self._trust_sample_rate,
        )

    def _doubt(self, likelier_format: str | None) -> str:
        if likelier_format:
            doubt = f"Its {describe_doubt(likelier_format, self._recording.sample_type)}."
        else:
            doubt = "Its bytes fit no type of sample: they may be compressed, or follow a header."
        # Overdriven integers sit at both limits, as those of the other signedness seem to.
        return doubt + " If the format is right, the input is clipping." * self._is_clipped()

    def _how_it_was_read(self) -> str:
        rates, recording = self.rates, self._recording
        parts = [f"{recording.sample_type.name} pairs"]
        if recording.swap_iq:
            parts.append("I and Q swapped")
        if rates.sample_rate:
            parts.append(with_prefix(rates.sample_rate, "S/s"))
        per_symbol = rates.ratio * self.net.sps
        parts.append(f"{per_symbol:g} sample{'s' * (per_symbol != 1)} a symbol")
        where = f"{with_prefix(rates.offset, 'Hz')} from" if rates.offset else "at"
        return f"It was read as {', '.join(parts)}, with the signal {where} its centre."
