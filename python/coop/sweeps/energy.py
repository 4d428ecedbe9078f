# SPDX-License-Identifier: GPL-3.0-or-later
"""A point's SNR as Eb/N0: the energy that all nodes send for a bit, as heard at distance 1.

Every relay counts as sending, even where it fails to decode.
"""

import functools
import math

import numpy as np

from .. import _native
from ..network import Network
from .scenario import Scenario
from .scenario_air import _value_for

_FRAME_OVERHEAD = 8  # bytes of header and CRC
_MEASURED_BURSTS = 64  # leave 0.02 dB of error


def framed_bits(net: Network) -> int:
    """Of a full frame, before error correction."""
    return 8 * (net.payload_bytes + _FRAME_OVERHEAD)


def energy_axes(net: Network, scenario: Scenario, snr_db: float) -> dict[str, float | None]:
    """Of whole bursts per payload bit, and of the data symbols per uncoded bit."""
    powers = [_value_for(scenario, "relay_tx_power", net, relay) for relay in range(net.relays)]
    relays = sum(powers) * (
        1 / max(net.relays, 1) if scenario.best_relay else net._relay_amplitude**2
    )
    senders = scenario.source_tx_power + relays

    def decibels(energy: float, bits: int) -> float | None:
        return snr_db + 10 * math.log10(senders * energy / bits) if senders else None

    if net._traits.multicarrier:
        whole = _burst_energy(net._source_alone)
        return {"ebn0_db": decibels(whole, 8 * net.payload_bytes), "data_ebn0_db": None}
    uncoded = _native.bits_on_air(net._to_native()) if net.fec == "none" else framed_bits(net)
    return {
        "ebn0_db": decibels(net.training_length + net.data_length, 8 * net.payload_bytes),
        "data_ebn0_db": decibels(net.data_length, uncoded),
    }


@functools.lru_cache(maxsize=64)
def _burst_energy(net: Network) -> float:
    source, rng = _native.SourceKernel(net._to_native()), np.random.default_rng(0)
    bursts = (source.modulate(rng.bytes(net.payload_bytes), n) for n in range(_MEASURED_BURSTS))
    return float(np.mean([np.vdot(burst, burst).real for burst in bursts]))
