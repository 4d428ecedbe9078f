# SPDX-License-Identifier: GPL-3.0-or-later
"""What a relay or a destination listens to: a recording or a radio."""

import argparse
from collections.abc import Sequence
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
    blocks_for,
    common_length,
    describe_doubt,
    examine,
    open_antennas,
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
_CLIPPED_SHARE = 0.003


class _Recordings(argparse.Action):
    """Sets `inputs`, and `input` to the first of them or None."""

    def __call__(self, _parser: Any, args: Any, paths: Any, _flag: Any = None) -> None:
        args.inputs, args.input = paths or [], paths[0] if paths else None


def _channels(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be as 1 or 0,2, not {text!r}") from None


def add_hearing_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        nargs="*",
        action=_Recordings,
        default=None,
        metavar="IQ",
        help="a recording, or - for stdin; or one for each antenna",
    )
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
        type=_channels,
        metavar="N[,N]",
        help="which of the recordings' channels to use, from 0 (default: all, as antennas)",
    )
    add_record_flag(parser, "what is heard")


def _is_sample_rate_surer(args: argparse.Namespace, stated: Description) -> bool:
    """Than the symbol rate. What a file states is surer than what was typed."""
    if args.sample_rate is None:
        return stated.sample_rate is not None and stated.symbol_rate is None
    return args.symbol_rate is None and stated.symbol_rate is None


def connect_antennas(graph: Any, streams: Sequence[Any], node: Any) -> None:
    for antenna, stream in enumerate(streams):
        graph.connect(stream, (node, antenna))


def excerpt_sinks(excerpt: Excerpt) -> list[_native.ChunkSinkBlock]:
    """One for each antenna."""
    return [_native.ChunkSinkBlock("coop_excerpt", one.add) for one in (excerpt, *excerpt.further)]


class Hearing:
    """Opens the input at once. `connect` makes its `streams`, at the network's rate."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.device: Device | None = None
        self.antennas = 1
        self._length: int | None = None
        if args.radio is None:
            self._recordings = open_antennas(
                args.inputs, args.format, args.select, args.channel, bool(args.swap_iq)
            )
            self.antennas = len(self._recordings)
            recording = self._recording = self._recordings[0]
            self._trust_sample_rate = _is_sample_rate_surer(args, recording.description)
            self.net = network_from(args, self._recording.description.network)
            self.rates = rates_of(
                self.net, self._recording, args.sample_rate, args.symbol_rate, args.offset
            )
            self.frequency = self._recording.description.frequency
            named = [path for one in self._recordings for path in (one.path, one.metadata_path)]
            self.paths = [*args.inputs, *named]
            self._length = common_length(self._recordings)
        elif args.swap_iq or args.select is not None or args.channel is not None:
            raise ValueError("--swap-iq, --select and --channel are for recordings, not --radio")
        else:
            self.net = radio_network(args)
            self.device = Device(self.net, radio_settings(args, "rx"), transmit=False)
            self.antennas = self.device.settings.antennas
            self.rates, self.frequency, self.paths = self.device.rates, args.frequency, []
        if self.frequency is not None and self.device is None:
            self.frequency += self.rates.offset
        self.limit = self._limit(args.duration)
        self.streams: list[Any] = []  # one for each antenna
        self._converters = [self.rates.inwards() for _ in range(self.antennas)]
        self._readers: list[RecordingBlock] = []
        self._pipe_start = PipeStart()
        self._watched = False
        self.excerpt = Excerpt(self.net, self.antennas)
        self._excerpt_sinks = excerpt_sinks(self.excerpt)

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
        """Returns the first of `streams`. A radio may be connected to one graph after another."""
        if not self._watched:
            session.watch(self._status)
            if self.device:
                session.note(describe_radio(self.device, self.frequency or 0))
        self._watched = True
        valves = self.streams = self._listen(graph) if self.device else self._read(session)

        def close_input() -> None:
            for valve in valves:
                valve.set_length(0)

        session.close_input = close_input
        for antenna, excerpt in enumerate((self.excerpt, *self.excerpt.further)):
            graph.connect(valves[antenna], self._excerpt_sinks[antenna])
            excerpt.position = 0
        return valves[0]

    def _read(self, session: Session) -> list[Any]:
        tap = self._pipe_start.add if self.is_live else None
        self._readers = blocks_for(self._recordings, self.rates, session.warn, session.fail, tap)
        for reader in self._readers:
            reader.set_length(self.limit)
        return self._readers

    def _listen(self, graph: Any) -> list[Any]:
        from gnuradio import blocks

        assert self.device
        valves = [blocks.head(gr.sizeof_gr_complex, self.limit) for _ in self._converters]
        for antenna, valve in enumerate(valves):
            graph.connect((self.device.block, antenna), self._converters[antenna], valve)
        return valves

    def position(self) -> int:
        """Samples at the network's rate, counted as the node's offsets are."""
        return self.excerpt.position

    def _status(self) -> Status:
        if not self._readers:
            overflows = max(converter.overflows() for converter in self._converters)
            return {"overflows": overflows, "clipped": self._clipped()}
        samples = max(reader.levels.samples for reader in self._readers)
        return {
            "progress": samples / self._length if self._length else None,
            "samples": samples,
            "clipped": self._clipped(),
        }

    def _clipped(self) -> int:
        """Values of I and Q, at the antenna that has the most."""
        if not self._readers:
            return max(converter.clipped() for converter in self._converters)
        # Any recording has a peak, and a frame's training repeats it.
        return max(
            levels.clipped * (levels.clipped > max(16, 2 * _CLIPPED_SHARE * levels.samples))
            for levels in (reader.levels for reader in self._readers)
        )

    def clipped_share(self) -> float:
        """Of the values of I and Q."""
        if not self._readers:
            return self._clipped() / (2 * self.rates.ratio * max(self.excerpt.total, 1))
        return self._clipped() / (2 * max(int(self._status()["samples"]), 1))

    def misreading(self, trial: "Trial") -> Misreading | None:
        """Tries other readings of a recording's loudest antenna on a node, which `trial` runs."""
        if not self._readers:
            return None
        peaks = [reader.levels.peak for reader in self._readers]
        antenna = 0 if self.is_live else peaks.index(max(peaks))  # a pipe keeps only the first
        levels, self._recording = self._readers[antenna].levels, self._recordings[antenna]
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
        return doubt + " If the format is right, the input is clipping." * bool(self._clipped())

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
