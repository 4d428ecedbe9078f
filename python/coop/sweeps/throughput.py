# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput and outage: what a network delivers, and how often its channels cannot."""

from .. import _native
from ..network import Network
from .cell import Cell
from .streams import simulation_of

_DRAWS_PER_FRAME = 16  # a draw sends no signal, so these cost less than the frame


def outages(cell: Cell, batch: int, frames: int) -> list[bool]:
    """For the batch's frames and, unless fades last, for further draws: see simulate/outage.h."""
    draws = frames if cell.scenario._moves else frames * _DRAWS_PER_FRAME
    setup = simulation_of(cell, batch, draws)
    return _native.outages(setup, cell.batch_seed(batch), draws, cell.scenario.outage_rate or 0)


def goodput(
    net: Network, bits: float, frames: float, symbol_rate: float | None
) -> dict[str, float | None]:
    """The payload `bits` that passed the CRC, over the `frames`' share of the periods.

    In bits a symbol (OFDM: a sample), and in bit/s if the rate is known.
    """
    per_symbol = bits / (max(frames, 1) * net.timing.period / net.frames_per_turn / net.sps)
    return {"goodput": per_symbol, "goodput_bps": symbol_rate and per_symbol * symbol_rate}
