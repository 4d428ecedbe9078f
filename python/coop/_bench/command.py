# SPDX-License-Identifier: GPL-3.0-or-later
"""Times `gr_coop rx` on a recording, as a user runs it."""

import contextlib
import dataclasses
import io
import json
import math
import os
import pathlib
import statistics
import time
from collections.abc import Callable, Sequence

import numpy as np

from ..network import Network
from .timing import Effort, Samples, Speed, length_of, require_delivery

#: Runs gr_coop in this process, and returns its exit status.
Program = Callable[[Sequence[str]], int]

_SYMBOL_RATE = 1e6
_OPENING_FRAMES = 2
_LARGEST_FILE = 1 << 28  # bytes


@dataclasses.dataclass(frozen=True)
class Recording:
    """Whole periods of a network's stream, with a frame in each."""

    net: Network
    stream: pathlib.Path
    oversampling: int
    #: _OPENING_FRAMES that are sure to arrive. Without any, rx would end in a long diagnosis.
    opening: bytes


def record(net: Network, stream: pathlib.Path, clear: pathlib.Path, oversampling: int) -> Recording:
    """`clear` is the same network's stream over good links."""
    opening = np.fromfile(clear, np.complex64, _OPENING_FRAMES * net.timing.period)
    if oversampling == 1:
        return Recording(net, stream, 1, opening.tobytes())
    faster = stream.with_name(f"{stream.stem}-{oversampling}x.cf32")
    faster.write_bytes(_oversampled(np.fromfile(stream, np.complex64), oversampling))
    return Recording(net, faster, oversampling, _oversampled(opening, oversampling))


def _oversampled(samples: Samples, factor: int) -> bytes:
    from scipy.signal import resample_poly  # takes long to import

    return bytes(resample_poly(samples, factor, 1).astype(np.complex64).tobytes())


def rx_speed(program: Program, recording: Recording, effort: Effort) -> Speed:
    """In the network's samples a CPU second. The command's start-up is taken off."""
    net, stream = recording.net, recording.stream
    samples = length_of(stream) // recording.oversampling
    settings = stream.with_suffix(".toml")
    net.save(settings)
    flags = ["--network", str(settings), "--raw", "--out", os.devnull, "--json", "--quiet"]
    flags += ["--symbol-rate", str(_SYMBOL_RATE)]
    flags += ["--sample-rate", str(_SYMBOL_RATE * net.sps * recording.oversampling)]

    content = stream.read_bytes()

    def write(passes: int) -> pathlib.Path:
        path = stream.with_suffix(f".{passes}.cf32")
        with path.open("wb") as file:
            file.writelines([recording.opening, *[content] * passes])
        return path

    def run(path: pathlib.Path) -> tuple[float, dict[str, int]]:
        summary, begun = io.StringIO(), time.process_time()
        with contextlib.redirect_stdout(summary), contextlib.redirect_stderr(io.StringIO()):
            program(["rx", str(path), *flags])
        return time.process_time() - begun, json.loads(summary.getvalue())

    # Two passes, since the second may lose a frame that the first does not. The diagnosis which
    # follows must be in both runs, to be taken off with the start-up.
    short = write(2)
    twice, counts = run(short)
    frames, delivered = 2 * samples / net.timing.period, max(counts["frames"] - _OPENING_FRAMES, 0)
    # At a low SNR most frames fail, but only after the receiver has done its work on them.
    require_delivery("rx, counting failed frames too,", (delivered + counts["failed_crc"]) / frames)
    further = max(1, min(math.ceil(4 * effort.seconds / twice), _LARGEST_FILE // len(content)))
    long = write(2 + further)
    seconds = statistics.median(run(long)[0] - run(short)[0] for _ in range(effort.rounds))
    long.unlink()
    return Speed(further * samples / max(seconds, 1e-6), delivered / frames)
