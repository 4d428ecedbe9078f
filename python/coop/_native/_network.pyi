# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

class Network:
    scheme: str
    relays: int
    modulation: str
    training_length: int
    data_length: int
    sps: int
    rolloff: float
    training: str
    training_symbols: list[list[complex]]
    code: str
    code_seed: int
    fec: str
    relay_gain: str
    max_delay: float
    max_cfo: float
    guard: int
    turnaround: int
    pipelined: bool
    access: str
    slot_guard: int
    subcarriers: int
    prefix: int
    occupancy: float
    pilots: int
    pilot_blocks: int
    relay_processing: str
    direct: bool
    relay_power: str
    code_matrices: list[list[complex]]
    code_rate: str
    def __init__(self, scheme: str) -> None: ...
    @staticmethod
    def table() -> list[dict[str, Any]]: ...
    def applies(self, name: str, /) -> bool: ...
    def unused(self, defaults: Network, /) -> list[str]: ...

class FrameTiming:
    ramp: int
    burst: int
    origin: int
    period: int
    turnaround: int
    slot: int
    cfo_period: int
    first_hop_cfo: float
    second_hop_cfo: float

class SchemeInfo:
    name: str
    summary: str
    estimators: list[str]
    decoders: list[str]

class Algorithm:
    name: str
    options: dict[str, float]
    def __init__(self, name: str = "", options: dict[str, float] = ...) -> None: ...

def network_choices() -> dict[str, list[str]]: ...
def list_schemes() -> list[SchemeInfo]: ...
def timing_of(net: Network) -> FrameTiming: ...
def payload_capacity(net: Network) -> int: ...
