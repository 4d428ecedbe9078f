# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves a stream of the network as a recording."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ...radios import DEFAULT_SYMBOL_RATE
from ...recordings import Description, Rates, Samples, format_of, writer_for
from .outputs import refuse_terminal
from .session import Session


class _WriterBlock(gr.sync_block):
    def __init__(self, write: Callable[[Samples], object], antennas: int) -> None:
        super().__init__("coop_recorder", [np.complex64] * antennas, None)
        self._write = write

    def work(self, inputs: list[Samples], _outputs: list[Samples]) -> int:
        self._write(np.array(inputs) if len(inputs) > 1 else inputs[0])
        return len(inputs[0])


class Recorder:
    """`rescale` brings a transmitter's stream within the range of an integer format."""

    def __init__(
        self,
        path: str,
        rates: Rates,
        *,
        stated_format: str | None = None,
        frequency: float | None = None,
        rescale: bool = True,
        antennas: int = 1,
    ) -> None:
        refuse_terminal(path)
        if rates.sample_rate is None and path != "-" and format_of(path, stated_format) == "wav":
            rates = Rates(rates.net, symbol_rate=DEFAULT_SYMBOL_RATE)
        description = Description(
            rates.sample_rate, rates.symbol_rate, frequency, rates.net.to_dict(), rates.offset
        )
        self.writer = writer_for(path, stated_format, description, antennas)
        self._limited = rescale and self.writer.sample_type.step > 0
        self._converters = [rates.outwards(self._limited) for _ in range(antennas)]
        self._block: _WriterBlock | None = None

    def connect(self, session: Session, graph: Any, *streams: Any) -> None:
        """To a stream for each antenna. It may be connected to one flowgraph after another."""
        if self._block is None:
            session.enter_context(self.writer.open())
            if self._limited:
                session.watch(lambda: {"clipped_out": sum(c.clipped() for c in self._converters)})
            self._block = _WriterBlock(session.guarded(self.writer.write), len(streams))
        for antenna, (stream, converter) in enumerate(zip(streams, self._converters, strict=True)):
            graph.connect(stream, converter, (self._block, antenna))


def recorder_for(
    path: str | None,
    rates: Rates,
    frequency: float | None = None,
    *,
    rescale: bool = True,
    antennas: int = 1,
) -> Recorder | None:
    """For --record, which keeps the network's own rate."""
    if path is None:
        return None
    try:
        format_of(path)
    except ValueError:
        raise ValueError(f"--record needs a format's extension, as in {path}.sigmf") from None
    return Recorder(
        path,
        Rates(rates.net, None, rates.symbol_rate),
        frequency=frequency,
        rescale=rescale,
        antennas=antennas,
    )


def paths_of(*recorders: Recorder | None) -> list[str]:
    return [path for recorder in recorders if recorder for path in recorder.writer.paths]
