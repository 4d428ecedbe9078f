# SPDX-License-Identifier: GPL-3.0-or-later
"""Times flowgraphs on streams that are stored in files."""

import dataclasses
import math
import pathlib
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
from gnuradio import blocks, gr

SNR_DB = 25.0
#: A receiver that delivers less than this share of the frames is not doing the work.
LEAST_DELIVERED = 0.5

Samples = npt.NDArray[np.complex64]
#: Connects a receiver to a stream block, in a top block.
Receiver = Callable[[Any, Any], object]


@dataclasses.dataclass(frozen=True)
class Effort:
    frames: int  # different ones in a stream
    seconds: float  # of CPU time in one timed run, for which the stream repeats
    rounds: int  # timed runs, of which the median counts


FULL = Effort(frames=500, seconds=0.7, rounds=5)
QUICK = Effort(frames=60, seconds=0.05, rounds=1)


@dataclasses.dataclass(frozen=True)
class Speed:
    rate: float  # samples per CPU second
    delivered: float  # share of the frames


def run_once(stream: pathlib.Path, receiver: Receiver, passes: int = 1) -> float:
    """The CPU seconds that all threads of the process spend on the stream."""
    top = gr.top_block()
    reader = blocks.file_source(gr.sizeof_gr_complex, str(stream), repeat=True)
    head = blocks.head(gr.sizeof_gr_complex, passes * length_of(stream))
    top.connect(reader, head)
    receiver(top, head)
    begun = time.process_time()
    top.run()
    return time.process_time() - begun


def samples_per_cpu_second(
    stream: pathlib.Path, receiver: Receiver, effort: Effort, least_passes: int = 1
) -> float:
    passes = max(least_passes, math.ceil(effort.seconds / run_once(stream, receiver)))
    seconds = statistics.median(run_once(stream, receiver, passes) for _ in range(effort.rounds))
    return passes * length_of(stream) / seconds


def length_of(stream: pathlib.Path) -> int:
    return stream.stat().st_size // np.dtype(np.complex64).itemsize


class TooFewFrames(RuntimeError):
    """The receiver is not doing the work that was to be timed."""


def require_delivery(name: str, share: float) -> float:
    if share < LEAST_DELIVERED:
        raise TooFewFrames(f"{name} delivered only {share:.0%} of the benchmark's frames")
    return share
