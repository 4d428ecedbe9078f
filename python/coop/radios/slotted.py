# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio without timestamps: it listens, turns round, and sends.

It keeps time by counting samples, and so only to within a buffer of the device.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from gnuradio import gr

from .. import _native
from .._support.units import with_prefix
from ..network import Network
from ..recordings import Samples
from . import models
from .device import Device
from .settings import RadioSettings, require_host_time, require_timestamps
from .transceiver import Listen, Reception, Transceiver

DEFAULT_DELAY = 0.03  # seconds to turn round
_SHORTEST_GUARD = 0.1
_SPARE = 0.02
_ENDLESS = 1 << 62
_SILENT_CHUNK = 1 << 16


def require_slots(net: Network, settings: RadioSettings) -> None:
    if net._schedule.staggered:
        return
    try:
        require_timestamps(settings, "a relay that forwards at the same time as others")
    except ValueError as error:
        wire = ", or --trigger and its wire" * (settings.model is models.HACKRF)
        raise ValueError(f"{error}. Or give every node --access slotted{wire}") from None


def guard_time(device: Device, delay: float) -> float:
    """The seconds that a relay needs between slots, if it turns round in `delay`."""
    buffers = device.buffers
    # A burst waits in one buffer, another is read meanwhile, and a third is in doubt.
    to_send = 3 * buffers.read + buffers.empty
    to_listen = buffers.read + buffers.overrun
    return max(_SHORTEST_GUARD, max(to_send, to_listen) / device.sample_rate + delay + _SPARE)


def require_slot_guard(net: Network, device: Device, seconds: float) -> None:
    symbol_rate = device.settings.symbol_rate
    if net.slot_guard < seconds * symbol_rate:
        raise ValueError(
            f"this radio needs {with_prefix(seconds, 's', 3)} between slots: set --slot-guard to "
            f"at least {math.ceil(seconds * symbol_rate)} symbols, at every node"
        )
    require_host_time(net, symbol_rate, seconds)


class SlottedTransceiver(Transceiver):
    """`delay` is the seconds that it takes to turn round. It hears nothing while it sends."""

    def __init__(
        self, receiver: Device, transmitter: Device, listen: Listen | None, delay: float
    ) -> None:
        super().__init__(receiver, transmitter, listen)
        self._delay = delay + transmitter.buffers.empty / transmitter.sample_rate
        receiver.prepare_for_slots()
        transmitter.prepare_for_slots()
        # Made once, because designing a converter's filter takes much of a slot.
        self._converter = transmitter.padded_converter(lead=0)
        net = receiver.rates.net
        self._slack = net.slot_guard * net.sps / self.rate / 4
        self._brake: Callable[[], object] | None = None
        self._late = self._heard = 0

    def receive(self) -> Reception | None:
        if self._brake is None:
            self._start_listening()
        samples = self._tap.take()
        time = self.listening_since + self._heard / self.rate
        self._heard += len(samples)
        return Reception(samples, time) if len(samples) else None

    def send(self, bursts: Sequence[Samples], when: Sequence[float]) -> None:
        now = self._stop_listening()
        kept = [pair for pair in zip(when, bursts, strict=True) if pair[0] >= now - self._slack]
        self._late += len(bursts) - len(kept)
        self.listening_since = now
        if kept:
            start = min(now, kept[0][0])  # if the first is a little late, so are all
            parts = [(round((due - start) * self.rate), burst) for due, burst in kept]
            self.listening_since += (parts[-1][0] + len(parts[-1][1])) / self.rate
            chunks, graph = after_silence(parts), gr.top_block()
            source = _native.ChunkSourceBlock("coop_slot", lambda: next(chunks, None))
            graph.connect(source, self._converter, self.transmitter.block)
            self.transmitter.before_start()
            self._start(graph)
            self._wait()

    def counts(self) -> dict[str, int]:
        return {"late": self._late, "clipped_out": self._converter.clipped()}

    def finish(self) -> None:
        self._stop_listening()

    def _start_listening(self) -> None:
        from gnuradio import blocks

        graph = self._listening_graph()
        # A block ends only when the buffer after it is full, so the brake sits right at the radio.
        brake = blocks.head(gr.sizeof_gr_complex, _ENDLESS)
        graph.connect(self.receiver.block, brake, blocks.null_sink(gr.sizeof_gr_complex))
        self._brake, self._heard = lambda: brake.set_length(0), 0
        self.receiver.before_start()
        self._start(graph)

    def _stop_listening(self) -> float:
        """Returns the time at which the first sample that is written next will leave."""
        if self._brake is None:
            return self.listening_since
        self._brake()
        self._brake = None
        self._tap.close()
        self._wait()
        size, rate = self.receiver.buffers.read, self.receiver.sample_rate
        buffers = math.ceil(round(self.receiver.seconds() * rate) / size) + 0.5
        return self.listening_since + buffers * size / rate + self._delay


def after_silence(parts: Iterable[tuple[int, Samples]]) -> Iterator[Samples]:
    """The chunks of a stream in which each burst begins at its sample, with zeros between."""
    zeros, position = np.zeros(_SILENT_CHUNK, np.complex64), 0
    for start, burst in parts:
        for done in range(position, start, len(zeros)):
            yield zeros[: start - done]
        if len(rest := burst[max(0, position - start) :]):
            yield rest
        position = max(position, start + len(burst))
