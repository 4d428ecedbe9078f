# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ._network import Algorithm, Network

class Interferer:
    kind: str
    level_db: float
    frequency: float
    drift: float
    bandwidth: float
    rate: float
    def __init__(self) -> None: ...
    def set_samples(self, samples: NDArray[np.complex64], /) -> None: ...

class ChannelSettings:
    fading: str
    gain: complex
    k_factor: float
    doppler: float
    block_length: int
    distance: float
    path_loss_exponent: float
    delay: float
    delay_range: float
    cfo: float
    cfo_range: float
    clock_ppm: float
    taps: list[complex]
    phase_noise: float
    noise_var: float
    sps: int
    cfo_period: int
    seed: int
    level_step_db: float
    level_step_interval: int
    iq_gain_db: float
    iq_phase_deg: float
    dc_offset: complex
    full_scale: float
    adc_bits: int
    drop_interval: int
    drop_length: int
    burst_length: int
    paths: list[tuple[float, complex]]
    profile: str
    delay_spread: float
    symbol_rate: float
    doppler_hz: float
    responses: Any
    response_rate: float
    unit_power: bool
    rolloff: float
    occupancy: float
    interferers: list[Interferer]
    tx_late: float
    tx_ramp: float
    tx_settling_hz: float
    tx_settling_time: float
    tx_leak_db: float | None
    tx_backoff_db: float | None
    _keep_seed: bool
    def __init__(self) -> None: ...
    @staticmethod
    def table() -> list[dict[str, Any]]: ...
    def applies(self, name: str, /) -> bool: ...
    def unused(self, defaults: ChannelSettings, /) -> list[str]: ...
    def validate(self) -> None: ...

class AirSettings:
    def __init__(self, carrier_frequency: float) -> None: ...
    def add_node(self, radio: ChannelSettings, ppm: float, fills_drops: bool) -> None: ...
    def add_path(self, sender: int, receiver: int, settings: ChannelSettings) -> None: ...
    def validate(self) -> None: ...
    def link(self, path: int) -> ChannelSettings: ...

class Listener:
    def __init__(self, air: AirSettings, node: int) -> None: ...
    def push(self, sender: int, samples: NDArray[np.complex64]) -> None: ...
    def finish(self, sender: int) -> None: ...
    def pull(self, most: int) -> NDArray[np.complex64]: ...

def oscillator_error(seed: int, node: int, tolerance: float) -> float: ...

class ReceiverChoice:
    def __init__(self, estimator: Algorithm, decoder: Algorithm, perfect: bool) -> None: ...

class Simulation:
    direct: ChannelSettings
    best_relay: bool
    @overload
    def __init__(self, net: Network, air: AirSettings, receivers: list[ReceiverChoice]) -> None: ...
    @overload
    def __init__(
        self,
        net: Network,
        first_hop: list[ChannelSettings],
        second_hop: list[ChannelSettings],
        noise_var: float,
        receivers: list[ReceiverChoice],
    ) -> None: ...

class SimulationResult:
    """Tables are receivers by frames. matched_filter_snr needs a perfect receiver."""

    bits_per_frame: int
    found: NDArray[np.bool_]
    delivered: NDArray[np.bool_]
    bit_errors: NDArray[np.int32]
    estimator_iterations: NDArray[np.int32]
    decoder_iterations: NDArray[np.int32]
    matched_filter_snr: NDArray[np.float64]

def simulate(setup: Simulation, seed: int, frames: int) -> SimulationResult: ...
def outages(setup: Simulation, seed: int, frames: int, rate: float) -> list[bool]: ...
