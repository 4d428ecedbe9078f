# SPDX-License-Identifier: GPL-3.0-or-later
"""The link layer as blocks."""

import dataclasses
from typing import Any

import numpy as np

from .. import _native
from .._block_arguments import native_network, seed_from
from ..network import Network
from .modem import STEP_SYMBOLS, EndSettings, Modem, Samples, lead_of
from .one_way import Joiner, Splitter
from .protocol import DEFAULT_TRIES, DEFAULT_TURN

# A host keeps all but this share of its time, although it acts only once a step.
_STEPS_IN_LEAD = 8
_SHORTEST_STEP = 64  # samples


class packet_splitter(_native.PduMachineBlock):
    """Packets of up to 65536 bytes on "in", payloads for a `source` on "out".

    A long packet takes several frames. Packets that are waiting together share frames, but none
    waits for the next. Each splitter draws a session number; a `seed` fixes it.
    """

    def __init__(self, net: Network, seed: int | None = None) -> None:
        native_network(net)
        self._splitter = Splitter(net.payload_bytes, None if seed is None else seed_from(seed))
        super().__init__("coop_packet_splitter", self._splitter)

    def frames(self) -> int:
        """How many it has made."""
        return self._splitter.frames


class packet_joiner(_native.PduMachineBlock):
    """A `destination`'s payloads on "in", the packets of a `packet_splitter` on "out".

    A packet arrives whole and once, or not at all. Other payloads count as `malformed()`.
    """

    def __init__(self) -> None:
        self._joiner = Joiner()
        super().__init__("coop_packet_joiner", self._joiner)

    def lost_frames(self) -> int:
        """Those missing between the ones that arrived."""
        return self._joiner.lost_frames


class link_end(_native.LinkEndBlock):
    """One end of a two-way link: what it hears in, what it sends out, on one sample clock.

    Message in "send": packets of up to 65536 bytes. Message out "received": the other end's,
    in order. A frame is sent at most `tries` times, and a turn has at most `turn` frames.
    `budget` limits the work on each frame that it receives, as a `decoder` block's does.

    The output runs ahead of the input by the turnaround less a burst, as a relay's does, so
    `timed_bursts` takes it to a USRP. Leave `seed` out on the air: an end that restarts must
    draw a new session number.
    """

    def __init__(
        self,
        net: Network,
        tries: int = DEFAULT_TRIES,
        turn: int = DEFAULT_TURN,
        *,
        estimator: str | None = None,
        decoder: str | None = None,
        seed: int | None = None,
        budget: str = "full",
    ) -> None:
        self._stepper = _Stepper(net, EndSettings(tries, turn, estimator, decoder, seed, budget))
        super().__init__(self._stepper)

    def connected(self) -> bool:
        """Whether the other end has answered, and has not been given up since."""
        return self._stepper.modem.protocol.connected

    def counts(self) -> dict[str, Any]:
        """Packets, bytes and frames since the flowgraph started. Safe while it runs."""
        return dataclasses.asdict(self._stepper.modem.protocol.counts)

    @property
    def _modem(self) -> Modem:
        return self._stepper.modem


class _Stepper:
    """Runs a modem in equal steps, so that the scheduler's chunks do not matter.

    It is apart from the block, because a block that held its own methods would never be freed.
    """

    def __init__(self, net: Network, settings: EndSettings) -> None:
        self._net, self._settings = net, settings
        self.modem = Modem(net, settings)
        self._lead = lead_of(net)
        self._step = min(STEP_SYMBOLS * net.sps, max(self._lead // _STEPS_IN_LEAD, _SHORTEST_STEP))
        self._unheard: Samples = np.zeros(0, np.complex64)

    def offer(self, packet: bytes) -> None:
        self.modem.protocol.offer(packet)

    def restart(self) -> tuple[Samples, list[bytes]]:
        if self.modem.sent:
            seed = self._settings.seed
            self._settings = dataclasses.replace(
                self._settings, seed=None if seed is None else seed + 1
            )
            self.modem = Modem(self._net, self._settings)
        self._unheard = self._unheard[:0]
        return self.modem.send(self._lead + self._step), []

    def process(self, samples: Samples) -> tuple[Samples, list[bytes]]:
        unheard, sent = np.concatenate([self._unheard, samples]), [samples[:0]]
        while len(unheard) >= self._step:
            self.modem.hear(unheard[: self._step])
            sent.append(self.modem.send(self._step))
            unheard = unheard[self._step :]
        self._unheard = unheard
        return np.concatenate(sent), self.modem.protocol.take_packets()

    def finish(self) -> tuple[Samples, list[bytes]]:
        self.modem.hear(self._unheard)
        self.modem.finish()
        return self.modem.rest_of_burst(), self.modem.protocol.take_packets()
