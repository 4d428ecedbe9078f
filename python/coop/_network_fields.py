# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/generate from lib/schemes/network_table.cc. Do not edit.
"""The fields of coop.Network, spelt out for type checkers."""

import dataclasses

from ._network_table import field_for


@dataclasses.dataclass(frozen=True)
class NetworkFields:
    scheme: str = field_for("scheme")
    relays: int = field_for("relays")
    _: dataclasses.KW_ONLY
    modulation: str = field_for("modulation")
    training_length: int = field_for("training_length")
    data_length: int = field_for("data_length")
    sps: int = field_for("sps")
    rolloff: float = field_for("rolloff")
    training: str = field_for("training")
    training_symbols: tuple[tuple[complex, ...], ...] = field_for("training_symbols")
    code: str = field_for("code")
    code_seed: int = field_for("code_seed")
    fec: str = field_for("fec")
    relay_gain: str = field_for("relay_gain")
    max_delay: float = field_for("max_delay")
    max_cfo: float = field_for("max_cfo")
    guard: int = field_for("guard")
    turnaround: int = field_for("turnaround")
    pipelined: bool = field_for("pipelined")
    access: str = field_for("access")
    slot_guard: int = field_for("slot_guard")
    subcarriers: int = field_for("subcarriers")
    prefix: int = field_for("prefix")
    occupancy: float = field_for("occupancy")
    pilots: int = field_for("pilots")
    pilot_blocks: int = field_for("pilot_blocks")
    relay_processing: str = field_for("relay_processing")
    direct: bool = field_for("direct")
    relay_power: str = field_for("relay_power")
    code_matrices: tuple[tuple[tuple[complex, ...], ...], ...] = field_for("code_matrices")
    code_rate: str = field_for("code_rate")
    frames_per_turn: int = field_for("frames_per_turn")
    hops: int = field_for("hops")
    forwards: int = field_for("forwards")
