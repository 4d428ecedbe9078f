# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy in, NumPy out: the blocks' kernels without a flowgraph."""

from .burst import Burst
from .cleaning import Cleaned, Interference, clean
from .detection import Detection, detect
from .estimation import Estimate, estimate, training
from .framing import Deframed, Encoded, deframe, encode, soft_bits
from .model import code_matrices, constellation, pulse, signal_model
from .relaying import RelayInput
from .response import ImpulseResponse

# isort: split
# For the other packages, and not public.
from .burst import burst_of as burst_of
from .checks import algorithm as algorithm
from .checks import finite_array as finite_array
from .checks import payload_bytes as payload_bytes
from .checks import soft_bit_array as soft_bit_array
from .checks import spelled_algorithm as spelled_algorithm
from .links import flat_link as flat_link
from .links import gain_array as gain_array
from .links import gains_of as gains_of
from .links import responses_of as responses_of
from .links import with_responses as with_responses
from .relaying import BUILT_IN_RELAYS as BUILT_IN_RELAYS
from .relaying import SCHEMES_RELAY as SCHEMES_RELAY
from .relaying import built_in_relay as built_in_relay
from .relaying import relay_input_of as relay_input_of
from .relaying import relay_rule as relay_rule
from .relaying import sent_symbols as sent_symbols
from .response import Responses as Responses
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
    "RelayInput",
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
