# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as blocks."""

import dataclasses
import os
from collections.abc import Callable

from gnuradio import gr

from .. import _native
from .._block_arguments import native_network
from .._support.hierarchy import Hierarchy
from .._support.scalars import as_flag, as_number
from .._support.text import printable
from ..network import Network
from .analysis.rates import Rates
from .analysis.type_guess import doubt_about_type
from .formats.recording import Recording
from .formats.sample_types import Samples
from .reader import open_recording

# Fewer wake-ups, for a flowgraph that is never locked: unlock() empties every buffer.
# From 2 MB on, some of GNU Radio's ways to map a buffer fail.
_BUFFER_SAMPLES = 1 << 17


class RecordingBlock(_native.ChunkSourceBlock):
    """A recording's samples at its own rate. It tells `fail` why it ends early.

    `tap` is shown the bytes as they are read.
    """

    def __init__(
        self,
        recording: Recording,
        warn: Callable[[str], object],
        fail: Callable[[Exception], object],
        tap: Callable[[bytes], object] | None = None,
        *,
        may_be_locked: bool = False,
    ) -> None:
        levels = _native.LevelMeter(recording.sample_type.step)
        chunks = recording.chunks(warn, tap)

        def next_chunk() -> Samples | None:
            try:
                chunk = next(chunks, None)
            except Exception as error:  # in a block's thread, where it has no caller to reach
                fail(error)
                return None
            if chunk is not None:
                levels.add(chunk)
            return chunk

        super().__init__("coop_recording", next_chunk)
        if not may_be_locked:
            self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self.set_blkd_input_timer_value(1)  # ms to rest after a pipe was silent
        self.levels = levels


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
    in the file, and `channel` one of a SigMF recording's channels, from 0.
    """

    def __init__(
        self,
        net: Network,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        sample_rate: float | None = None,
        symbol_rate: float | None = None,
        offset: float | None = None,
        swap_iq: bool = False,
        select: str | None = None,
        channel: int | None = None,
    ) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("coop_recording_source", gr.io_signature(0, 0, 0), stream)
        native_network(net)
        recording = open_recording(os.fspath(path), format, select or None, channel)
        recording = dataclasses.replace(recording, swap_iq=as_flag("swap_iq", swap_iq))
        rates = rates_of(net, recording, sample_rate, symbol_rate, offset)
        log = gr.logger("coop_recording_source")

        def warn(text: str) -> None:
            log.warn(printable(text))

        def fail(error: Exception) -> None:
            raise error

        if doubt := doubt_about_type(recording):
            warn(f"{recording.path}: {doubt}")
        self._samples = RecordingBlock(recording, warn, fail, may_be_locked=True)
        self.connect(self._samples, rates.inwards(), self)
