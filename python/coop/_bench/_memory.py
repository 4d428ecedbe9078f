# SPDX-License-Identifier: GPL-3.0-or-later
"""How much memory a destination takes, measured in a process that has done nothing else."""

import concurrent.futures
import multiprocessing
import pathlib

from .. import blocks as ours
from ..network import Network
from ._timing import run_once


def peak_bytes(net: Network, decoder: str, stream: pathlib.Path) -> int:
    """By how much making and running the flowgraph raises the peak resident size."""
    fresh = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(1, fresh) as process:
        return process.submit(_measure, net, decoder, stream).result()


def _measure(net: Network, decoder: str, stream: pathlib.Path) -> int:
    before = _status_bytes("VmRSS")
    run_once(stream, lambda top, source: top.connect(source, ours.destination(net, None, decoder)))
    return _status_bytes("VmHWM") - before


def _status_bytes(name: str) -> int:
    lines = pathlib.Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(name))
