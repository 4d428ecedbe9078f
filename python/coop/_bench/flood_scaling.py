# SPDX-License-Identifier: GPL-3.0-or-later
"""What floods over a grid cost, measured in a process that has done nothing else."""

import time
from typing import NamedTuple

from .._support.machine import peak_resident_bytes, resident_bytes
from ..floods import FloodSweep, Topology
from .isolation import in_fresh_process


class Cost(NamedTuple):
    cpu_seconds: float
    added_bytes: int  # to the peak resident size


def grid_cost(rows: int, columns: int, floods: int) -> Cost:
    """Of laying the grid out, choosing its signatures and flooding it, all by default."""
    return in_fresh_process(_measure, rows, columns, floods)


def _measure(rows: int, columns: int, floods: int) -> Cost:
    _flood(1, 2, 1)  # imports SciPy
    before, begun = resident_bytes(), time.process_time()
    _flood(rows, columns, floods)
    return Cost(time.process_time() - begun, peak_resident_bytes() - before)


def _flood(rows: int, columns: int, floods: int) -> None:
    FloodSweep(Topology.grid(rows, columns), floods=floods, receiver="sum").run(workers=1)
