# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy in, NumPy out: the blocks' kernels without a flowgraph."""

from .burst import Burst
from .cleaning import Cleaned, Interference, clean
from .detection import Detection, detect
from .estimation import Estimate, estimate, training
from .framing import Deframed, Encoded, deframe, encode, soft_bits
from .model import code_matrices, constellation, pulse, signal_model
from .response import ImpulseResponse

# isort: split
# For the other packages, and not public.
from .burst import burst_of as burst_of
from .checks import algorithm as algorithm
from .checks import finite_array as finite_array
from .checks import payload_bytes as payload_bytes
from .checks import soft_bit_array as soft_bit_array
from .detection import with_responses as with_responses
from .response import evenly_spaced as evenly_spaced

__all__ = [
    "Burst",
    "Cleaned",
    "Deframed",
    "Detection",
    "Encoded",
    "Estimate",
    "ImpulseResponse",
    "Interference",
    "clean",
    "code_matrices",
    "constellation",
    "deframe",
    "detect",
    "encode",
    "estimate",
    "pulse",
    "signal_model",
    "soft_bits",
    "training",
]
