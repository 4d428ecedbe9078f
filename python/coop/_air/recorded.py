# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that serves as an interferer, in memory and at the network's rate."""

import functools
import os
import warnings

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._support.forking import ProcessLock
from ..network import Network

Samples = NDArray[np.complex64]

_MOST_SAMPLES = 1 << 22
_loading = ProcessLock()  # a sweep's workers all ask at once


def recorded_samples(
    path: str, sps: int, format: str | None, sample_rate: float | None, symbol_rate: float | None
) -> Samples:
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path}: an interferer's recording must be an ordinary file")
    status = os.stat(path)
    version = status.st_ino, status.st_size, status.st_mtime_ns
    with _loading:
        return _load(path, version, sps, format, sample_rate, symbol_rate)


@functools.lru_cache(maxsize=4)
def _load(
    path: str,
    _version: object,
    sps: int,
    format: str | None,
    sample_rate: float | None,
    symbol_rate: float | None,
) -> Samples:
    # Imported late: recordings build on the blocks, and most channels need neither.
    from gnuradio import blocks, gr

    from ..recordings import recording_source

    net = Network("ofdm-df") if sps == 1 else Network(sps=sps)
    source = recording_source(
        net, path, format=format, sample_rate=sample_rate, symbol_rate=symbol_rate
    )
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, _MOST_SAMPLES), sink)
    known = len(_native.block_failures())
    graph.run()
    if failures := _native.block_failures()[known:]:
        raise ValueError(f"{path}: the interferer's recording cannot be read: {failures[0]}")
    samples = np.array(sink.data(), np.complex64)
    if len(samples) == _MOST_SAMPLES:
        warnings.warn(f"{path}: only its first {_MOST_SAMPLES} samples interfere", stacklevel=1)
    if not samples.any():
        raise ValueError(f"{path}: the interferer's recording is empty, or all zeros")
    return samples
