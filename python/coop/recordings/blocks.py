# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as blocks."""

import os
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from gnuradio import gr

from .. import _native
from .._block_arguments import antenna_count, native_network
from .._support.hierarchy import Hierarchy
from .._support.scalars import as_flag, as_number
from .._support.text import printable
from ..network import Network
from .analysis.rates import Rates
from .analysis.type_guess import doubt_about_type
from .antennas import common_length, open_antennas
from .formats.recording import Recording
from .formats.sample_types import Samples

# Fewer wake-ups, for a flowgraph that is never locked: unlock() empties every buffer.
# From 2 MB on, some of GNU Radio's ways to map a buffer fail.
_BUFFER_SAMPLES = 1 << 17

_Path = str | os.PathLike[str]


class RecordingBlock(_native.ChunkSourceBlock):
    """A recording's samples at the network's rate. It tells `fail` why it ends early.

    `tap` is shown the bytes as they are read. Zeros follow, up to `length` of the recording's
    samples in all.
    """

    def __init__(
        self,
        recording: Recording,
        rates: Rates,
        warn: Callable[[str], object],
        fail: Callable[[Exception], object],
        tap: Callable[[bytes], object] | None = None,
        *,
        may_be_locked: bool = False,
        length: int | None = None,
    ) -> None:
        levels = _native.LevelMeter(recording.sample_type.step)

        def measured() -> Iterator[Samples]:
            for chunk in recording.chunks(warn, tap):
                levels.add(chunk)
                yield chunk
            for left in range((length or 0) - levels.samples, 0, -_BUFFER_SAMPLES):
                yield np.zeros(min(left, _BUFFER_SAMPLES), np.complex64)

        chunks = measured()

        def next_chunk() -> Samples | None:
            try:
                return next(chunks, None)
            except Exception as error:  # in a block's thread, where it has no caller to reach
                fail(error)
                return None

        is_pipe = recording.length() is None
        super().__init__("coop_recording", next_chunk, rates.ratio, rates._shift, is_pipe)
        if not may_be_locked:
            self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self.set_blkd_input_timer_value(1)  # ms to rest after a pipe was silent
        self.levels = levels


def blocks_for(
    antennas: Sequence[Recording],
    rates: Rates,
    warn: Callable[[str], object],
    fail: Callable[[Exception], object],
    tap: Callable[[bytes], object] | None = None,
    *,
    may_be_locked: bool = False,
) -> list[RecordingBlock]:
    """One for each antenna, and all of one length. `tap` is the first one's."""
    said: dict[str, int] = {}

    def block_for(index: int, recording: Recording) -> RecordingBlock:
        def warn_once(text: str) -> None:  # the channels of one file have the same faults
            if said.setdefault(text, index) == index:
                warn(text)

        own_tap = None if index else tap
        return RecordingBlock(
            recording, rates, warn_once, fail, own_tap, may_be_locked=may_be_locked, length=length
        )

    length = common_length(antennas) if len(antennas) > 1 else None
    return [block_for(index, recording) for index, recording in enumerate(antennas)]


def rates_of(
    net: Network,
    recording: Recording,
    sample_rate: float | None,
    symbol_rate: float | None,
    offset: float | None,
) -> Rates:
    """What the user states comes before what the recording does."""
    stated = recording.description
    given = {"sample_rate": sample_rate, "symbol_rate": symbol_rate, "offset": offset}
    for name, complaint in stated.unfit.items():
        if given[name] is None:
            flag = "--" + name.replace("_", "-")
            raise ValueError(f"{recording.path}: {complaint}; {flag} overrides it")
    return Rates(
        net,
        stated.sample_rate if sample_rate is None else sample_rate,
        stated.symbol_rate if symbol_rate is None else symbol_rate,
        stated.offset if offset is None else as_number("offset", offset),
    )


class recording_source(Hierarchy):
    """Streams a recording at the network's `sps` samples a symbol.

    It may be raw, WAV, SigMF, or from a File Meta Sink, SDRangel, NumPy or MATLAB. `format`
    overrides the file's extension, and a raw one also the type that a header states.
    `sample_rate` and `symbol_rate` (Hz) override what the file states; unless both are known it
    is not resampled. `swap_iq` undoes an inverted spectrum. `offset` is how many Hz the signal
    then lies above the recording's centre. `select` names one of several arrays or recordings
    in the file.

    It has an output for each antenna: the channels of a SigMF recording or Collection, or those
    of a list of files. `channel` chooses one or a list of them, from 0. The attribute `antennas`
    has their number, and the argument refuses any other.
    """

    def __init__(
        self,
        net: Network,
        path: _Path | Sequence[_Path],
        *,
        format: str | None = None,
        sample_rate: float | None = None,
        symbol_rate: float | None = None,
        offset: float | None = None,
        swap_iq: bool = False,
        select: str | None = None,
        channel: int | Sequence[int] | None = None,
        antennas: int | None = None,
    ) -> None:
        native_network(net)
        paths = [
            os.fspath(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)
        ]
        channels = None if channel is None else np.ravel(np.array(channel, object)).tolist()
        swap_iq = as_flag("swap_iq", swap_iq)
        recordings = open_antennas(paths, format, select or None, channels, swap_iq)
        count = len(recordings)
        if antennas is not None and antenna_count("antennas", antennas) != count:
            raise ValueError(
                f"{', '.join(paths)}: antennas is {antennas}, but the number of channels is "
                f"{count}; change antennas, or choose with channel"
            )
        streams = gr.io_signature(count, count, gr.sizeof_gr_complex)
        super().__init__("coop_recording_source", gr.io_signature(0, 0, 0), streams)
        self.antennas = count
        rates = rates_of(net, recordings[0], sample_rate, symbol_rate, offset)
        log = gr.logger("coop_recording_source")

        def warn(text: str) -> None:
            log.warn(printable(text))

        def fail(error: Exception) -> None:
            raise error

        for recording in {one.path: one for one in reversed(recordings)}.values():
            if doubt := doubt_about_type(recording):
                warn(f"{recording.path}: {doubt}")
        self._readers = blocks_for(recordings, rates, warn, fail, may_be_locked=True)
        for antenna, reader in enumerate(self._readers):
            self.connect(reader, (self, antenna))
