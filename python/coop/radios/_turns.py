# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay on a half-duplex radio without timestamps: it listens, turns round, and sends.

It keeps time by counting samples, and so only to within a buffer of the device.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from .._units import with_prefix
from ..network import Network
from ..recordings._formats import Samples
from ._device import HACKRF_BUFFER, Device
from ._settings import require_host_time

DEFAULT_DELAY = 0.03  # seconds to turn round
_SHORTEST_GUARD = 0.1


def require_slots(net: Network) -> None:
    if net.access != "slotted":
        raise ValueError(
            "only a USRP can time its bursts well enough to forward with others: "
            "this radio needs --access slotted, at every node"
        )


def require_guard(net: Network, device: Device) -> None:
    """A burst waits in one buffer, another is read meanwhile, and a third is in doubt."""
    symbol_rate = device.rates.symbol_rate or 0
    seconds = max(_SHORTEST_GUARD, 3 * HACKRF_BUFFER / device.sample_rate + 0.05)
    if net.slot_guard < seconds * symbol_rate:
        raise ValueError(
            f"this radio needs {with_prefix(seconds, 's', 3)} between slots: set --slot-guard to "
            f"at least {math.ceil(seconds * symbol_rate)} symbols, at every node"
        )
    require_host_time(net, symbol_rate, seconds)


class _Catcher(gr.sync_block):
    """Keeps the first burst of a sample-clocked stream, and then calls `stop`."""

    def __init__(self, length: int, stop: Callable[[], object]) -> None:
        super().__init__("coop_burst_catcher", [np.complex64], None)
        self._length, self._stop = length, stop
        self.start_index = 0
        self.burst = np.empty(0, np.complex64)

    @property
    def caught(self) -> bool:
        return len(self.burst) == self._length

    def work(self, inputs: list[Samples], _outputs: list[Samples]) -> int:
        samples = inputs[0]
        if not len(self.burst):
            silent = int(np.argmax(samples != 0)) if samples.any() else len(samples)
            self.start_index += silent
            samples = samples[silent:]
        self.burst = np.append(self.burst, samples[: self._length - len(self.burst)])
        if self.caught:
            # WORK_DONE would not do: a relay that has run ahead is slow to notice it.
            self._stop()
        return len(inputs[0])


class TurnTaker:
    """`run` runs a flowgraph to its end. `delay` is the seconds it takes to turn round."""

    def __init__(
        self, receiver: Device, transmitter: Device, delay: float, run: Callable[[Any], None]
    ) -> None:
        self._receiver, self._transmitter = receiver, transmitter
        self._delay, self._run = delay, run
        self._net = receiver.rates.net
        self._network_rate = receiver.rates.network_rate or 1
        self.late = 0
        self.clipped = 0

    def take_turn(self, graph: Any, relay: Any, close_input: Callable[[], object]) -> int | None:
        """Listen with `graph`, whose `relay` block has its output free, and send one burst.

        Returns the time that this took, in the network's samples; None if no burst came.
        """
        catcher = _Catcher(self._net.timing.burst, close_input)
        graph.connect(relay, catcher)
        self._run(graph)
        graph.disconnect_all()
        if not catcher.caught:
            return None
        buffers = math.ceil(self._receiver.block.nitems_written(0) / HACKRF_BUFFER) + 0.5
        now: float = buffers * HACKRF_BUFFER / self._receiver.sample_rate + self._delay
        wait = catcher.start_index / self._network_rate - now
        if wait < -self._net.slot_guard * self._net.sps / self._network_rate / 4:
            self.late += 1
        else:
            self._send(catcher.burst, max(wait, 0))
        return round(max(now, now + wait) * self._network_rate) + len(catcher.burst)

    def _send(self, burst: Samples, wait: float) -> None:
        from gnuradio import blocks

        graph = gr.top_block()
        converter = self._transmitter.padded_converter(wait)
        graph.connect(blocks.vector_source_c(burst), converter, self._transmitter.block)
        self._run(graph)
        graph.disconnect_all()
        self.clipped += converter.clipped()
