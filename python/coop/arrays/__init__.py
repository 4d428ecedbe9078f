# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy in, NumPy out: the blocks' kernels without a flowgraph."""

from ._detect import Detection, detect
from ._estimate import Estimate, estimate, training

__all__ = ["Detection", "Estimate", "detect", "estimate", "training"]
