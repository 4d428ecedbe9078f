# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node needs of a radio that both receives and sends: two calls."""

import abc
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gnuradio import gr

from .. import _native
from ..recordings import Samples
from .device import Device

Listen = Callable[[Any], Any]


class Reception(NamedTuple):
    samples: Samples  # with several antennas, a column for each
    time: float  # of the first


class Transceiver(abc.ABC):
    """Samples are at the network's rate, and times are seconds on the radio's own clock.

    `listen(graph)` connects the receiver's block, and returns the block that gives its samples
    at the network's rate, or a list with one for each antenna. A transceiver serves one run of
    one node.
    """

    listening_since = 0.0  # if it cannot listen while it sends: when it last began to, or next will

    def __init__(self, receiver: Device, transmitter: Device, listen: Listen | None) -> None:
        self.receiver, self.transmitter = receiver, transmitter
        self.rate = receiver.rates.network_rate or 1.0
        self._listen = listen or self._listen_plainly
        self._tap = _native.SampleTapBlock()
        self._graph: Any = None
        self._graph_lock, self._aborted = threading.Lock(), False

    @abc.abstractmethod
    def receive(self) -> Reception | None:
        """Waits for the next samples; None at the end. Time jumps where the radio heard nothing."""

    @abc.abstractmethod
    def send(self, bursts: Sequence[Samples], when: Sequence[float]) -> None:
        """Each burst's first sample leaves at its time. One that is too late is only counted."""

    @abc.abstractmethod
    def counts(self) -> dict[str, int]:
        """Of its faults in sending so far, by their names in a status. Safe from any thread."""

    @abc.abstractmethod
    def finish(self) -> None:
        """Lets the last burst leave, and stops the radio."""

    def abort(self) -> None:
        """Ends `receive` and `send` at once. Safe from any thread."""
        with self._graph_lock:
            self._aborted = True
            self._tap.close()
            if self._graph:
                self._graph.stop()

    def _listen_plainly(self, graph: Any) -> Any:
        converters = [self.receiver.rates.inwards() for _ in range(self.receiver.settings.antennas)]
        for antenna, converter in enumerate(converters):
            graph.connect((self.receiver.block, antenna), converter)
        return converters

    def _listening_graph(self) -> Any:
        from gnuradio import blocks

        graph = gr.top_block()
        with self._graph_lock:
            self._tap = _native.SampleTapBlock()
        heard = self._listen(graph)
        ends = heard if isinstance(heard, list) else [heard]
        if len(ends) == 1:
            graph.connect(ends[0], self._tap)
            return graph
        interleave = blocks.streams_to_stream(gr.sizeof_gr_complex, len(ends))
        for antenna, end in enumerate(ends):
            graph.connect(end, (interleave, antenna))
        self._tap.set_output_multiple(len(ends))
        graph.connect(interleave, self._tap)
        return graph

    def _take(self) -> Samples:
        """Waits for the tap's next samples, which are none at the end."""
        samples, antennas = self._tap.take(), self.receiver.settings.antennas
        return samples if antennas == 1 else samples.reshape(-1, antennas)

    def _start(self, graph: Any) -> None:
        with self._graph_lock:
            if self._aborted:
                self._tap.close()
            else:
                self._graph = graph
                graph.start()

    def _wait(self) -> None:
        if graph := self._graph:
            graph.wait()
            with self._graph_lock:
                self._graph = None
            graph.disconnect_all()


class NodeRun:
    """A node on its radio, with the methods of a flowgraph. The node runs within `wait`."""

    def __init__(self, radio: Transceiver, node: Callable[[Transceiver], object]) -> None:
        self._radio, self._node = radio, node

    def start(self) -> None:
        """The radio starts with the node's first call."""

    def wait(self) -> None:
        try:
            self._node(self._radio)
        except BaseException:
            self._radio.abort()
            raise
        finally:
            self._radio.finish()

    def stop(self) -> None:
        self._radio.abort()

    run = wait
